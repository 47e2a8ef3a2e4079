import { getOrInsert } from '../../core/collections';
import { LIMITS } from '../../core/limits';
import type { ObjectAddress } from '../object';
import { ANY, parentIn, SEPARATOR, type Rule } from '../rule';

export function addressKey({ org, type, id }: ObjectAddress): string {
  return [org, type, id].join(SEPARATOR);
}

/** The parent rules of a list of rules, which may hold cycles and overlong chains. */
export class Ancestry {
  private readonly parents = new Map<string, ObjectAddress[]>();

  constructor(rules: readonly Rule[]) {
    for (const rule of rules) {
      if (rule.kind !== 'parent') continue;
      const parent = { org: rule.org, ...parentIn(rule) };
      getOrInsert(this.parents, addressKey(rule), () => []).push(parent);
    }
  }

  /** The `addressKey` of any deny that covers the object, directly or from above. */
  keysCovering(object: ObjectAddress): string[] {
    const keys = new Set<string>();
    let level = [object];
    for (let links = 0; level.length > 0 && links <= LIMITS.parentLinks; links++) {
      const above: ObjectAddress[] = [];
      for (const each of level) {
        if (keys.has(addressKey(each))) continue;
        for (const key of keysMatching(each)) keys.add(key);
        for (const parent of this.parents.get(addressKey(each)) ?? []) above.push(parent);
      }
      level = above;
    }
    return [...keys];
  }
}

function keysMatching(object: ObjectAddress): string[] {
  return [object.org, ANY].flatMap((org) =>
    [object.type, ANY].flatMap((type) =>
      [object.id, ANY].map((id) => addressKey({ org, type, id })),
    ),
  );
}

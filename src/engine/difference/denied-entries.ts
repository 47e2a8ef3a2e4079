import { getOrInsert, groupBy } from '../../core/collections';
import { objectKey, type ObjectRef } from '../../policy/object';
import { ANY, type Permission } from '../../policy/rule';
import { covers, withinOf } from '../decision';
import { widestEntries, type AccessEntry } from './access-entry';
import type { BothSides } from './both-sides';

function narrower(a: string, b: string): string | undefined {
  return covers(a, b) ? b : covers(b, a) ? a : undefined;
}

/** An object, and a denied entry that covers it. */
type Covered = [object: ObjectRef, denied: AccessEntry];

/** The entries that some denies cover in one org, and where other entries meet them. */
export class DeniedEntries {
  private readonly all: AccessEntry[];
  private readonly byId: Map<string, AccessEntry[]>;
  private readonly byKey: Map<string, AccessEntry[]>;
  private byAncestor: Map<string, Covered[]> | undefined;

  constructor(
    private readonly sides: BothSides,
    private readonly org: string,
    denies: readonly Permission[],
  ) {
    this.all = denies.flatMap((deny) => widestEntries(sides, deny));
    this.byId = groupBy(this.all, ({ id }) => id);
    this.byKey = groupBy(this.all, objectKey);
  }

  get areNone(): boolean {
    return this.all.length === 0;
  }

  /** Entries that lie within both the given one and a deny. Whatever else does is within one of these. */
  *overlaps(entry: AccessEntry): Generator<AccessEntry> {
    if (this.areNone) return;
    const near =
      entry.id === ANY ? this.all : [entry.id, ANY].flatMap((id) => this.byId.get(id) ?? []);
    for (const denied of near) {
      const type = narrower(entry.type, denied.type);
      const action = narrower(entry.action, denied.action);
      if (type !== undefined && action !== undefined)
        yield { type, id: entry.id === ANY ? denied.id : entry.id, action };
    }
    yield* this.overlapsThroughParents(entry);
  }

  /** The part of `overlaps` that is due to one object being inside another. */
  *overlapsThroughParents(entry: AccessEntry): Generator<AccessEntry> {
    if (this.areNone || isEverything(entry) || this.sides.typesIn(this.org).all.size === 0) return;
    for (const search of [this.underDenies(entry), this.deniedInside(entry)]) {
      for (const [{ type, id }, denied] of search) {
        const action = narrower(entry.action, denied.action);
        if (action !== undefined) yield { type, id, action };
      }
    }
  }

  /** The entry's own objects that are inside something denied. */
  private *underDenies(entry: AccessEntry): Generator<Covered> {
    if (entry.id !== ANY) {
      for (const object of this.objectsNamed(entry)) yield* this.deniesAbove(object);
      return;
    }
    for (const denied of this.all) {
      if (narrower(entry.action, denied.action) === undefined || isEverything(denied)) continue;
      for (const object of this.inside(denied, entry.type)) yield [object, denied];
    }
  }

  /** The denied objects that are inside the entry's. */
  private *deniedInside(entry: AccessEntry): Generator<Covered> {
    if (this.sides.typesIn(this.org).below(entry.type).size === 0) return;
    yield* (this.byAncestor ??= this.fileByAncestor()).get(objectKey(entry)) ?? [];
    for (const denied of this.byId.get(ANY) ?? []) {
      if (narrower(entry.action, denied.action) === undefined || isEverything(denied)) continue;
      for (const object of this.inside(entry, denied.type)) yield [object, denied];
    }
  }

  /**
   * Files under each of its ancestors every object at which a deny can enter a subtree: those that a
   * deny names, and those that inherit one through one of several parents.
   */
  private fileByAncestor(): Map<string, Covered[]> {
    const { sides, org } = this;
    const byAncestor = new Map<string, Covered[]>();
    const file = (covered: Covered): void => {
      for (const key of new Set(withinOf(sides.ancestorsOf(covered[0], org)))) {
        getOrInsert(byAncestor, key, () => []).push(covered);
      }
    };
    for (const denied of this.all) {
      if (denied.id !== ANY) for (const object of this.objectsNamed(denied)) file([object, denied]);
    }
    const graph = sides.typesIn(org);
    if (this.all.some(({ type }) => graph.below(type).size > 0)) {
      for (const link of sides.before.hierarchy.multipleLinks(org)) {
        for (const covered of this.deniesAbove(link)) file(covered);
      }
    }
    return byAncestor;
  }

  private *deniesAbove(object: ObjectRef): Generator<Covered> {
    for (const key of withinOf(this.sides.ancestorsOf(object, this.org))) {
      for (const denied of this.byKey.get(key) ?? []) yield [object, denied];
    }
  }

  private objectsNamed({ type, id }: ObjectRef): ObjectRef[] {
    const types = type === ANY ? this.sides.typesIn(this.org).all : [type];
    return Array.from(types, (each) => ({ type: each, id }));
  }

  private *inside(top: ObjectRef, type: string): Generator<ObjectRef> {
    for (const id of this.sides.before.hierarchy.idsInside(this.org, [top], type)) {
      if (id !== undefined) yield { type, id };
    }
  }
}

/** It covers every object directly, so parents add nothing. */
function isEverything({ type, id }: ObjectRef): boolean {
  return type === ANY && id === ANY;
}

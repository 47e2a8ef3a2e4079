import { getOrInsert } from '../../core/collections';
import { isObject, JsonObject } from '../../core/json-object';
import { LIMITS } from '../../core/limits';
import type { Given } from '../../engine/engine';
import type { Context } from '../../operation/context';
import { type Attributes, jsonBytes, RESERVED } from '../../policy/conditions/attributes';
import { OWNERS } from '../../policy/conditions/syntax';

interface Described {
  subject: { type: string; properties?: unknown };
  resource: { type: string; properties?: unknown };
  context?: unknown;
}

/** Reads attributes from the evaluations of one request. A default that they share is read only once. */
export class AttributeReader {
  private readonly known = new Map<JsonObject, { fields: JsonObject; bytes: number }>();

  constructor(private readonly caller: Context['caller']) {}

  /**
   * What a check would refuse is ignored: a user's own attributes, those that we set, and all of them
   * if they are past the limit. In that last case no condition on them can be evaluated.
   */
  read({ subject, resource, context }: Described): Given {
    if (this.caller.personal) return {};
    const given = { user: subject.properties, resource: resource.properties, context };
    const attributes: Attributes = {};
    let total = 0;
    for (const owner of OWNERS) {
      const object = given[owner];
      if (!isObject(object)) continue;
      const { fields, bytes } = getOrInsert(this.known, object, () => {
        const entries = Object.entries(object).filter(([name]) => !RESERVED[owner]?.includes(name));
        const fields = Object.fromEntries(entries);
        return { fields, bytes: jsonBytes(fields) };
      });
      attributes[owner] = fields;
      total += bytes;
    }
    return total > LIMITS.attributeBytes ? { lostAttributes: true } : { attributes };
  }
}

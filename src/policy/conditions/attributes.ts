import { z } from 'zod';
import type { ValidationError } from '../../core/errors';
import { isObject, JsonObject } from '../../core/json-object';
import { LIMITS } from '../../core/limits';
import { type Owner, OWNERS, type Path } from './syntax';

/** What a caller says of the user, the object and the request. */
export type Attributes = { [Key in Owner]?: JsonObject | undefined };

/** The attributes that we set, and that no caller may. */
export const RESERVED: Readonly<Record<string, readonly string[]>> = {
  user: ['id', 'groups'],
  resource: ['type', 'id'],
};

/** Whether a path leads to what only a caller can give. A whole variable includes that. */
export function isFromCaller([variable, field = '']: Path): boolean {
  return variable !== 'now' && !RESERVED[variable]?.includes(field);
}

export function jsonBytes(value: object): number {
  return Buffer.byteLength(JSON.stringify(value));
}

function sizeError(attributes: Attributes): string | undefined {
  try {
    if (jsonBytes(attributes) <= LIMITS.attributeBytes) return undefined;
    return `must be at most ${LIMITS.attributeBytes} bytes of JSON in all`;
  } catch {
    return 'must hold only JSON values';
  }
}

function attributesError(attributes: Attributes): ValidationError | undefined {
  for (const owner of OWNERS) {
    const field = RESERVED[owner]?.find((name) => attributes[owner]?.[name] !== undefined);
    if (field !== undefined)
      return { path: `${owner}.${field}`, message: 'is set by hasaccess, and may not be given' };
  }
  const message = sizeError(attributes);
  return message === undefined ? undefined : { path: '', message };
}

/** Whether a value is valid attributes. Quicker than zod, but does not say what is wrong. */
export function areAttributes(value: unknown): value is Attributes {
  if (!isObject(value)) return false;
  for (const owner in value) {
    if (!OWNERS.some((each) => each === owner) || !isObject(value[owner])) return false;
  }
  return attributesError(value) === undefined;
}

export const AttributesInput = z
  .strictObject({
    user: JsonObject.optional(),
    resource: JsonObject.optional(),
    context: JsonObject.optional(),
  })
  .superRefine((attributes, context) => {
    const error = attributesError(attributes);
    if (error) {
      const path = error.path === '' ? [] : error.path.split('.');
      context.addIssue({ code: 'custom', message: error.message, path });
    }
  })
  .meta({ id: 'Attributes' });

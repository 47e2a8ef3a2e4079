import type { Engine } from '../engine/engine';
import { isContainerType } from '../policy/containers';
import type { Permission, Sourced } from '../policy/rule';

type ObjectRef = Pick<Permission, 'type' | 'id'>;

export function containerSubject({ type, id }: ObjectRef): string {
  return `${type}:${id}`;
}

/** The rules of an org that name an asset or other object, as their object or as their subject. */
export function rulesNaming(engine: Engine, org: string, asset: ObjectRef): Sourced<Permission>[] {
  const kind = 'permission';
  const asObject = engine.rules.find({ kind, org, type: asset.type, id: asset.id });
  if (!isContainerType(asset.type)) return [...asObject];
  return [...asObject, ...engine.rules.find({ kind, org, subject: containerSubject(asset) })];
}

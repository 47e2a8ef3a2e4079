import type { ObjectRef } from '../../policy/object';
import type { AccessEntry } from './access-entry';

/** How many objects inside one gain or lose alike. No object is counted in two lines. */
export interface Inside {
  total: number;
  types: { type: string; count: number }[];
  /** Objects inside that the count leaves out, with all that they hold. */
  except?: ObjectRef[];
}

/** Something that one user gains or loses. A `*` is any value that the user's rules do not name. */
export interface Access extends AccessEntry {
  user: string;
  org: string;
  /** With the id `*`: the ids that their rules do name, and for which this is not so. */
  except?: string[];
  /** With the id `*`: the objects whose contents it does not stand for. */
  not_in?: ObjectRef[];
  /** Only where a check names the user as the object's owner. */
  if_owner?: true;
  /** It is so only for some outcomes of these conditions. */
  conditions?: string[];
  inside?: Inside;
  /** It is so for what `inside` counts, but not for the object itself. */
  only_inside?: true;
}

export type Direction = 'gained' | 'lost';
/** A direction, and after it a line for each condition that it depends on. */
export type Mark = string;

/** No mark if nothing changes. When one condition replaces another, there may be a gain and a loss. */
export type Shift = readonly Mark[];

export function markOf(direction: Direction, conditions: Iterable<string>): Mark {
  return [direction, ...[...new Set(conditions)].sort()].join('\n');
}

export function markedLine(mark: Mark, access: Line[1]): Line {
  const [direction, ...conditions] = mark.split('\n');
  return [direction as Direction, conditions.length > 0 ? { ...access, conditions } : access];
}
/** How an entry shifts for someone who does not own the object, and for someone who does. */
export type Shifts = readonly [plain: Shift, owned: Shift];
export type Line = [Direction, Omit<Access, 'user' | 'org'>];

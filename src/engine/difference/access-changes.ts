import { getOrInsert, groupBy } from '../../core/collections';
import { inSlices, pacer } from '../../core/slices';
import { ANY, OWN, SEPARATOR, type Delta } from '../../policy/rule';
import type { Engine, Question } from '../engine';
import { accessKey, entriesOf, type AccessEntry } from './access-entry';
import { Affected } from './affected';
import { BothSides } from './both-sides';
import { Budget, LOOK_UP } from './budget';
import { Person } from './person';

/** Something that one user gains or loses. A `*` is any value that the user's rules do not name. */
export interface Access extends AccessEntry {
  user: string;
  org: string;
  /** With the id `*`: the ids that their rules do name, and for which this is not so. */
  except?: string[];
  /** Only where a check names the user as the object's owner. */
  if_owner?: true;
}

export type Direction = 'gained' | 'lost';

type Shift = Direction | 'same';

/** How an entry shifts for someone who does not own the object, and for someone who does. */
type Shifts = readonly [plain: Shift, owned: Shift];

async function report(
  person: Person,
  shifted: [AccessEntry, Shifts][],
  visit: (direction: Direction, access: Access) => void,
): Promise<void> {
  const { user, org } = person;
  let alike: Map<string, [AccessEntry, Shifts][]> | undefined;
  const kindOf = ({ type, action }: AccessEntry) => type + SEPARATOR + action;
  const exceptions = (entry: AccessEntry, side: 0 | 1, shift: Shift): Pick<Access, 'except'> => {
    if (entry.id !== ANY) return {};
    const others = (alike ??= groupBy(shifted, ([each]) => kindOf(each))).get(kindOf(entry)) ?? [];
    const except = others.filter(([, shifts]) => shifts[side] !== shift).map(([{ id }]) => id);
    return except.length > 0 ? { except: except.sort() } : {};
  };
  await inSlices(shifted, ([entry, [plain, owned]]) => {
    if (plain !== 'same') visit(plain, { user, org, ...entry, ...exceptions(entry, 0, plain) });
    if (owned === 'same' || owned === plain) return;
    const which = entry.id === ANY ? { id: OWN } : { if_owner: true as const };
    visit(owned, { user, org, ...entry, ...which, ...exceptions(entry, 1, owned) });
  });
}

export interface Comparison {
  before: Engine;
  after: Engine;
  delta: Delta;
  at: number;
  /** The most decisions that it may take. */
  limit: number;
}

/** Visits all that anyone gains or loses between two engines that differ by the delta. */
export async function visitAccessChanges(
  { before, after, delta, at, limit }: Comparison,
  visit: (direction: Direction, access: Access) => void,
): Promise<void> {
  const sides = new BothSides(before, after);
  const affected = await Affected.by(sides, delta);
  const budget = new Budget(limit, 'split the change, or do without the preview of access');
  const pause = pacer();
  const shiftOf = (question: Question): Shift => {
    budget.spend(2);
    const [was, is] = [before.check(question, at).allowed, after.check(question, at).allowed];
    return was === is ? 'same' : is ? 'gained' : 'lost';
  };

  for (const org of [...affected.usersByOrg.keys()].sort()) {
    const usersByGroups = new Map<string, string[]>();
    await inSlices([...(affected.usersByOrg.get(org) ?? [])].sort(), (user) => {
      getOrInsert(usersByGroups, new Person(sides, user, org).groupsKey(), () => []).push(user);
    });
    for (const users of usersByGroups.values()) {
      // A thousand holders of one role then cost little more than one.
      const shared = new Map<string, Shifts>();
      for (const user of users) {
        const person = new Person(sides, user, org);
        const mayOwn = person.mayOwn();
        const particular = users.length > 1 ? person.particularIds() : undefined;
        await pause();
        const decide = (entry: AccessEntry): Shifts => {
          const plain = shiftOf(person.question(entry, false));
          return [plain, mayOwn ? shiftOf(person.question(entry, true)) : plain];
        };
        const changed = affected.permissionsFor(user, org, person.subjects);
        await pause();
        const shifted: [AccessEntry, Shifts][] = [];
        await inSlices(
          entriesOf(sides, changed, () => person.permissions()),
          (entry) => {
            budget.spend(LOOK_UP);
            const isCommon = particular && !particular.has(entry.id);
            shifted.push([
              entry,
              isCommon ? getOrInsert(shared, accessKey(entry), () => decide(entry)) : decide(entry),
            ]);
          },
        );
        await report(person, shifted, visit);
        await pause();
      }
    }
  }
}

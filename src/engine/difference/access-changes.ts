import { getOrInsert, groupBy } from '../../core/collections';
import { inSlices, pacer } from '../../core/slices';
import { objectKey, type ObjectRef } from '../../policy/object';
import { ANY, type Delta, OWN, SEPARATOR } from '../../policy/rule';
import type { Engine, Question, Target } from '../engine';
import type { Access, Direction, Line, Mark, Shift, Shifts } from './access';
import { markedLine } from './access';
import { type AccessEntry, accessKey, entriesOf } from './access-entry';
import { Affected } from './affected';
import { BothSides } from './both-sides';
import { Budget, LOOK_UP } from './budget';
import { ConditionalShifts } from './conditional-shift';
import { Forest, type Shape, type TreeNode } from './forest';
import { Person } from './person';
import { type Batch, type Region, Regions } from './regions';
import { type Outcome, subtreeLines } from './subtree-lines';

/** Finds how one person's access shifts. People with the same groups share what they can. */
class Decider {
  private readonly mayOwn: boolean;
  private readonly particular: ReadonlySet<string> | undefined;
  private readonly conditional: ConditionalShifts | undefined;

  constructor(
    private readonly person: Person,
    private readonly forest: Forest,
    private readonly at: number,
    private readonly shared: Map<string, Shifts> | undefined,
  ) {
    const { sides, org } = forest;
    if (sides.after.rules.mayHaveConditions(org))
      this.conditional = new ConditionalShifts(sides, person.user, org, at);
    this.mayOwn = person.mayOwn();
    this.particular = shared && person.particularIds();
  }

  ofEntry(entry: AccessEntry): Shifts {
    const { sides, org } = this.forest;
    const ids = this.particular ? sides.idsAround(entry, org) : [];
    return this.once(accessKey(entry), ids, entry, entry.action);
  }

  /** Of one object of a batch, which the person's own rules name. */
  ofBatch({ shape: { type }, ids: [id] }: Batch, action: string): Shifts {
    return this.decide({ type, id }, action);
  }

  ofNode(node: TreeNode, action: string): Shifts {
    const entry = { type: node.type, id: node.id, action };
    return this.once(accessKey(entry), this.forest.idsAround(node), entry, action);
  }

  /** Of the objects of one shape that no rule names, below a head or else below none. */
  ofShape(head: TreeNode | undefined, { key, type, above }: Shape, action: string): Shifts {
    const ids = head ? this.forest.idsAround(head) : [];
    const target = { type, parent: head, insideTypes: above };
    return this.once([head?.key, action, key].join('\n'), ids, target, action);
  }

  /** Whether an object passes on an action differently after the change. If not, its contents need no look. */
  passesOnDifferently(node: TreeNode, action: string): boolean {
    const { sides, budget } = this.forest;
    const { user, org } = this.person;
    const inside = { user, org, action, type: ANY, parent: node };
    budget.spend(2);
    if (this.conditional?.dependsOnCondition(inside, action)) return true;
    return sides.before.check(inside, this.at).reason !== sides.after.check(inside, this.at).reason;
  }

  /** `ids` are those by which a rule of the person's own could make them differ from the others. */
  private once(key: string, ids: readonly string[], target: Target, action: string): Shifts {
    const { shared, particular } = this;
    const decide = (): Shifts => this.decide(target, action);
    const isCommon = shared && particular && !ids.some((id) => particular.has(id));
    return isCommon ? getOrInsert(shared, key, decide) : decide();
  }

  private decide({ type, id, parent, insideTypes }: Target, action: string): Shifts {
    const { user, org } = this.person;
    const ask = (owner: string | undefined): Shift =>
      this.shiftOf({ user, org, action, type, id, owner, parent, insideTypes });
    const plain = ask(undefined);
    return [plain, this.mayOwn ? ask(user) : plain];
  }

  private shiftOf(question: Question): Shift {
    const { sides, budget } = this.forest;
    budget.spend(2);
    if (this.conditional) return this.conditional.of(question, question.action);
    const was = sides.before.check(question, this.at).allowed;
    const is = sides.after.check(question, this.at).allowed;
    return was === is ? [] : [is ? 'gained' : 'lost'];
  }
}

/** The lines for entries that change nothing inside them. */
async function flatLines(entries: readonly AccessEntry[], decider: Decider): Promise<Line[]> {
  const shifted: [AccessEntry, Shifts][] = [];
  await inSlices(entries, (entry) => shifted.push([entry, decider.ofEntry(entry)]));

  let alike: Map<string, [AccessEntry, Shifts][]> | undefined;
  const kindOf = ({ type, action }: AccessEntry) => type + SEPARATOR + action;
  const exceptions = (entry: AccessEntry, side: 0 | 1, mark: Mark): Pick<Access, 'except'> => {
    if (entry.id !== ANY) return {};
    const others = (alike ??= groupBy(shifted, ([each]) => kindOf(each))).get(kindOf(entry)) ?? [];
    const except = others
      .filter(([, shifts]) => !shifts[side].includes(mark))
      .map(([{ id }]) => id);
    return except.length > 0 ? { except: except.sort() } : {};
  };

  const lines: Line[] = [];
  await inSlices(shifted, ([entry, [plain, owned]]) => {
    for (const mark of plain)
      lines.push(markedLine(mark, { ...entry, ...exceptions(entry, 0, mark) }));
    const which = entry.id === ANY ? { id: OWN } : { if_owner: true as const };
    for (const mark of owned.filter((each) => !plain.includes(each)))
      lines.push(markedLine(mark, { ...entry, ...which, ...exceptions(entry, 1, mark) }));
  });
  return lines;
}

/** The lines for entries whose types are in trees, with what is inside them. */
async function treeLines(
  entries: readonly AccessEntry[],
  decider: Decider,
  forest: Forest,
  cut: (objects: readonly ObjectRef[]) => Promise<Region[]>,
): Promise<Line[]> {
  const lines: Line[][] = [];
  // The actions of one bundle have the same objects, and so the same regions.
  const known = new Map<string, Region[]>();
  for (const [action, objects] of groupBy(entries, (entry) => entry.action)) {
    const named = new Set(objects.map(objectKey));
    const wide = objects.filter(({ id }) => id === ANY);
    // Where nothing inside can change, there is no need to cut it up. That is usual for an owner.
    let reachesInside = wide.length > 0;
    await inSlices(objects, (object) => {
      reachesInside ||=
        forest.hasChildren(object) && decider.passesOnDifferently(forest.nodeOf(object), action);
    });
    if (!reachesInside) {
      lines.push(await flatLines(objects, decider));
      continue;
    }

    const key = [...named].join(SEPARATOR);
    const regions = known.get(key) ?? (await cut(objects));
    known.set(key, regions);

    const outcomes = new Map<Region, Outcome>();
    await inSlices(regions, (region) => {
      const { head, counts, batches } = region;
      forest.budget.spend(LOOK_UP * (1 + counts.size));
      outcomes.set(region, {
        head: head && decider.ofNode(head, action),
        isNamed: head !== undefined && named.has(head.key),
        groups: [
          ...[...counts].flatMap(([shape, count]) =>
            count > 0 ? { shape, count, shifts: decider.ofShape(head, shape, action) } : [],
          ),
          ...Array.from(batches.values(), (batch) => ({
            ...batch,
            count: batch.ids.length,
            shifts: decider.ofBatch(batch, action),
          })),
        ],
      });
    });
    const wildcards = new Map(wide.map((entry) => [entry.type, decider.ofEntry(entry)]));
    lines.push(await subtreeLines(forest, { action, outcomes, wildcards }));
  }
  return lines.flat();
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
  const budget = new Budget(limit, 'split the change, or do without the preview of access');
  const affected = await Affected.by(sides, delta, budget);
  const pause = pacer();

  for (const org of [...affected.usersByOrg.keys()].sort()) {
    const forest = new Forest(sides, org, affected.moved.get(org) ?? new Map(), budget);
    const regions = new Regions(forest);
    const treeTypes = forest.types.all;
    const usersByGroups = new Map<string, string[]>();
    await inSlices([...(affected.usersByOrg.get(org) ?? [])].sort(), (user) => {
      getOrInsert(usersByGroups, new Person(sides, user, org).groupsKey(), () => []).push(user);
    });

    for (const users of usersByGroups.values()) {
      // A thousand holders of one role then cost little more than one.
      const shared = users.length > 1 ? new Map<string, Shifts>() : undefined;
      for (const user of users) {
        const person = new Person(sides, user, org);
        const decider = new Decider(person, forest, at, shared);
        await pause();
        const changed = affected.permissionsFor(user, org, person.subjects);
        await pause();

        const flat: AccessEntry[] = [];
        const inTrees: AccessEntry[] = [];
        await inSlices(
          entriesOf(sides, changed, () => person.permissions(), treeTypes),
          (entry) => {
            budget.spend(LOOK_UP);
            (treeTypes.has(entry.type) ? inTrees : flat).push(entry);
          },
        );
        const cut = (objects: readonly ObjectRef[]) => regions.of(person, objects);
        for (const lines of [
          await flatLines(flat, decider),
          await treeLines(inTrees, decider, forest, cut),
        ]) {
          await inSlices(lines, ([direction, line]) => visit(direction, { user, org, ...line }));
        }
        await pause();
      }
    }
  }
}

import { getOrInsert } from '../../core/collections';
import { inSlices } from '../../core/slices';
import { compareText } from '../../core/text';
import { objectKey, objectOfKey, type ObjectRef } from '../../policy/object';
import { ANY, OWN } from '../../policy/rule';
import type { Inside, Line, Mark, Shifts } from './access';
import { markedLine } from './access';
import type { Forest, Shape, TreeNode } from './forest';
import type { Region } from './regions';

/** How one action shifts for one user in a region. */
export interface Outcome {
  head: Shifts | undefined;
  /** Whether the change's rules name the head, which then has a line even beside a wildcard's. */
  isNamed: boolean;
  /** `ids` is for a batch: objects that rules name, and that can so be listed as exceptions. */
  groups: { shape: Shape; count: number; shifts: Shifts; ids?: readonly string[] }[];
}

export interface TreeShifts {
  action: string;
  outcomes: ReadonlyMap<Region, Outcome>;
  /** By type, how its id `*` shifts. */
  wildcards: ReadonlyMap<string, Shifts>;
}

/** A line while it is being made. */
class OpenLine {
  readonly counts = new Map<string, number>();
  /** By `objectKey`. */
  readonly leftOut = new Set<string>();
  readonly except: string[] = [];
  /** By `objectKey`. */
  readonly notIn = new Set<string>();

  constructor(
    readonly object: ObjectRef,
    readonly onlyInside: boolean,
  ) {}

  count(type: string, count: number): void {
    this.counts.set(type, (this.counts.get(type) ?? 0) + count);
  }

  inside(): Inside | undefined {
    const types = Array.from(this.counts, ([type, count]) => ({ type, count }));
    if (types.length === 0) return undefined;
    types.sort((a, b) => b.count - a.count || compareText(a.type, b.type));
    const total = types.reduce((sum, { count }) => sum + count, 0);
    const except = sortedObjects(this.leftOut);
    return { total, types, ...(except.length > 0 && { except }) };
  }
}

function sortedObjects(keys: Iterable<string>): ObjectRef[] {
  return [...keys].sort().map(objectOfKey);
}

const everyKey = (type: string): string => objectKey({ type, id: ANY });

/**
 * Joins the regions that shift in one way into as few lines as it can. An object that shifts
 * has its own line, or is counted in one line above it, or falls under its type's `*`.
 */
class LineMaker {
  private readonly wildcards = new Map<string, OpenLine>();
  private readonly ofRegion = new Map<Region, OpenLine | undefined>();
  private readonly ofHeads: OpenLine[] = [];

  constructor(
    private readonly forest: Forest,
    private readonly tree: TreeShifts,
    private readonly mark: Mark,
    private readonly asOwner: boolean,
  ) {}

  async lines(): Promise<Line[]> {
    const { outcomes, wildcards } = this.tree;
    for (const [type, shifts] of wildcards) {
      if (this.isListed(shifts)) this.wildcards.set(type, new OpenLine({ type, id: ANY }, false));
    }
    if (this.wildcards.size > 0) await inSlices(outcomes, (entry) => this.noteExceptions(...entry));
    await inSlices(outcomes, ([region, outcome]) => {
      if (region.head) this.lineOf(region);
      else this.countUnderWildcards(outcome);
    });
    return [...this.wildcards.values(), ...this.ofHeads].flatMap((line) => this.finish(line));
  }

  /** An owner's shift is listed only where it is not everyone's. */
  private isListed([plain, owned]: Shifts): boolean {
    const { mark } = this;
    return this.asOwner ? owned.includes(mark) && !plain.includes(mark) : plain.includes(mark);
  }

  private differs([plain, owned]: Shifts): boolean {
    return !(this.asOwner ? owned : plain).includes(this.mark);
  }

  /** Notes on each wildcard's line the objects of its type that it does not stand for. */
  private noteExceptions({ head }: Region, outcome: Outcome): void {
    if (head && outcome.head && this.differs(outcome.head))
      this.wildcards.get(head.type)?.except.push(head.id);
    for (const { shape, shifts } of outcome.groups) {
      const line = this.differs(shifts) ? this.wildcards.get(shape.type) : undefined;
      for (const key of head ? [head.key] : shape.above.map(everyKey)) line?.notIn.add(key);
    }
  }

  /** Whether the line for the type's `*` already says it of objects that are inside these. */
  private isImplied(type: string, within: () => readonly string[]): boolean {
    const line = this.wildcards.get(type);
    if (!line || line.onlyInside) return false;
    return line.notIn.size === 0 || !within().some((key) => line.notIn.has(key));
  }

  private groupsToCount(head: TreeNode | undefined, { groups }: Outcome): Outcome['groups'] {
    const around = (): readonly string[] =>
      head ? [head.key, everyKey(head.type), ...this.forest.within(head)] : [];
    return groups.filter(
      ({ shape, shifts }) =>
        this.isListed(shifts) &&
        !this.isImplied(shape.type, () => [...around(), ...shape.above.map(everyKey)]),
    );
  }

  private countUnderWildcards(outcome: Outcome): void {
    const typeAbove = ({ above }: Shape): string =>
      above.find((each) => this.wildcards.has(each)) ?? above[0] ?? ANY;
    for (const { shape, count } of this.groupsToCount(undefined, outcome)) {
      const type = typeAbove(shape);
      getOrInsert(this.wildcards, type, () => new OpenLine({ type, id: ANY }, true)).count(
        shape.type,
        count,
      );
    }
    this.leaveOutBatches(outcome, (shape) => this.wildcards.get(typeAbove(shape)));
  }

  private leaveOutBatches(
    { groups }: Outcome,
    lineFor: (shape: Shape) => OpenLine | undefined,
  ): void {
    for (const { shape, shifts, ids = [] } of groups) {
      const line = this.isListed(shifts) ? undefined : lineFor(shape);
      if (line) for (const id of ids) line.leftOut.add(objectKey({ type: shape.type, id }));
    }
  }

  /** The line that counts a region's objects, if any does. */
  private lineOf(region: Region): OpenLine | undefined {
    const { head } = region;
    const outcome = this.tree.outcomes.get(region);
    if (!head || !outcome?.head || this.ofRegion.has(region)) return this.ofRegion.get(region);

    const isListed = this.isListed(outcome.head);
    const isImplied =
      isListed && !outcome.isNamed && this.isImplied(head.type, () => this.forest.within(head));
    const groups = this.groupsToCount(head, outcome);
    const above = this.linesAbove(region, head, outcome.isNamed && isListed);

    let line = above.find(({ onlyInside }) => isListed || (onlyInside && groups.length > 0));
    if (line) {
      if (isListed && !isImplied) line.count(head.type, 1);
    } else {
      for (const each of above) each.leftOut.add(head.key);
      if ((isListed && !isImplied) || groups.length > 0) {
        line = new OpenLine(head, !isListed);
        this.ofHeads.push(line);
      }
    }
    for (const { shape, count } of groups) line?.count(shape.type, count);
    this.leaveOutBatches(outcome, () => line);
    this.ofRegion.set(region, line);
    return line;
  }

  /** The lines that could count a head. A wildcard stands only for what the rules do not name. */
  private linesAbove({ holders }: Region, head: TreeNode, isNamed: boolean): OpenLine[] {
    return holders.flatMap((holder) => {
      if (holder.head) return this.lineOf(holder) ?? [];
      if (isNamed) return [];
      const within = this.forest.within(head);
      return [...this.wildcards].flatMap(([type, line]) =>
        within.includes(everyKey(type)) ? line : [],
      );
    });
  }

  private finish(line: OpenLine): Line[] {
    const { object, onlyInside, except, notIn } = line;
    const inside = line.inside();
    if (onlyInside && !inside) return [];
    const isEvery = object.id === ANY && !onlyInside;
    const isOutermost = (key: string): boolean => {
      const folder = objectOfKey(key);
      if (folder.id === ANY) return true;
      const wider = [everyKey(folder.type), ...this.forest.within(this.forest.nodeOf(folder))];
      return !wider.some((each) => notIn.has(each));
    };
    const access: Line[1] = {
      type: object.type,
      id: this.asOwner && isEvery ? OWN : object.id,
      action: this.tree.action,
      ...(this.asOwner && !isEvery && { if_owner: true }),
      ...(except.length > 0 && { except: except.sort() }),
      ...(notIn.size > 0 && { not_in: sortedObjects([...notIn].filter(isOutermost)) }),
      ...(inside && { inside }),
      ...(onlyInside && { only_inside: true }),
    };
    return [markedLine(this.mark, access)];
  }
}

/** The lines for what one user gains and loses of one action among objects that are in trees. */
export async function subtreeLines(forest: Forest, tree: TreeShifts): Promise<Line[]> {
  const [plainMarks, ownerMarks] = [new Set<Mark>(), new Set<Mark>()];
  const note = ([plain, owned]: Shifts = [[], []]): void => {
    for (const mark of plain) plainMarks.add(mark);
    for (const mark of owned) if (!plain.includes(mark)) ownerMarks.add(mark);
  };
  tree.wildcards.forEach(note);
  for (const { head, groups } of tree.outcomes.values()) {
    note(head);
    for (const { shifts } of groups) note(shifts);
  }

  const lines: Line[][] = [];
  for (const asOwner of [false, true]) {
    for (const mark of [...(asOwner ? ownerMarks : plainMarks)].sort()) {
      lines.push(await new LineMaker(forest, tree, mark, asOwner).lines());
    }
  }
  return lines.flat();
}

import { LIMITS } from '../../core/limits';
import { objectKey, type ObjectRef } from '../../policy/object';
import { type Parent, parentIn, SEPARATOR } from '../../policy/rule';
import type { Entry } from './entry';
import { Tree } from './tree';

type Link = Entry<Parent>;

const org = ({ rule }: Link): string => rule.org;
const type = ({ rule }: Link): string => rule.type;
const id = ({ rule }: Link): string => rule.id;
const parentType = ({ rule }: Link): string => rule.parent_type;
const parentId = ({ rule }: Link): string => rule.parent_id;

/** Heights stop growing here, which ends the counting if a draft holds a cycle. */
const TOO_HIGH = LIMITS.parentLinks + 1;

/** The parent rules that are settled or in any layer. */
export class ParentIndex {
  readonly byChild = new Tree([org, type, id, parentType, parentId]);
  /** The child's type comes early, so that a search for folders passes over the documents. */
  readonly byParent = new Tree([org, parentType, type, parentId, id]);
  /** The links of the objects that have more than one parent. */
  readonly multiple = new Tree([org, type, id, parentType, parentId]);
  /** For each object with grandchildren, how many of its children have each height above zero. */
  private readonly childHeights = new Map<string, number[]>();

  update(link: Link, change: 'add' | 'remove'): void {
    const { rule } = link;
    const { org } = rule;
    const parent = parentIn(rule);
    const height = this.heightOf(org, rule);
    const parentHeight = this.heightOf(org, parent);

    if (change === 'remove') this.byChild.remove(link);
    const [other, another] = this.byChild.has([org, rule.type, rule.id])
      ? this.linksOf(org, rule)
      : [];
    if (other) this.multiple[change](link);
    if (other && !another) this.multiple[change](other);
    if (change === 'add') this.byChild.add(link);
    this.byParent[change](link);

    this.countChild(org, parent, height, change === 'add' ? 1 : -1);
    // One more child of no height leaves a parent's height as it is. That is most links.
    if (change === 'remove' || height > 0 || parentHeight === 0)
      this.passHeightUp(org, parent, parentHeight);
  }

  hasChildren(org: string, { type, id }: ObjectRef): boolean {
    return this.byParent.has([org, type, undefined, id]);
  }

  /** The links in the longest chain below an object. A move checks the limit with it, at no cost. */
  heightOf(org: string, object: ObjectRef): number {
    if (!this.hasChildren(org, object)) return 0;
    return Math.min(TOO_HIGH, this.childHeights.get(keyOf(org, object))?.length ?? 1);
  }

  private *linksOf(org: string, { type, id }: ObjectRef): Generator<Link> {
    for (const leaf of this.byChild.leaves([org, type, id])) {
      yield* leaf.filter(({ rule }) => rule.id === id && rule.type === type && rule.org === org);
    }
  }

  private countChild(org: string, parent: ObjectRef, height: number, step: 1 | -1): void {
    if (height === 0) return;
    const key = keyOf(org, parent);
    const counts = this.childHeights.get(key) ?? [];
    counts[height] = (counts[height] ?? 0) + step;
    const length = counts.findLastIndex((count) => count > 0) + 1;
    if (length === 0) this.childHeights.delete(key);
    else this.childHeights.set(key, counts.slice(0, length));
  }

  /** Brings the ancestors up to date with an object whose height may no longer be `was`. */
  private passHeightUp(org: string, start: ObjectRef, was: number): void {
    const changes = [{ object: start, from: was, to: this.heightOf(org, start) }];
    for (const { object, from, to } of changes) {
      if (from === to) continue;
      for (const { rule } of this.linksOf(org, object)) {
        const parent = parentIn(rule);
        const before = this.heightOf(org, parent);
        this.countChild(org, parent, from, -1);
        this.countChild(org, parent, to, 1);
        changes.push({ object: parent, from: before, to: this.heightOf(org, parent) });
      }
    }
  }
}

function keyOf(org: string, object: ObjectRef): string {
  return org + SEPARATOR + objectKey(object);
}

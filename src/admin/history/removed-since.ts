import { AssetType } from '../../assets/asset';
import { getOrInsert } from '../../core/collections';
import { inSlices } from '../../core/slices';
import { quoted } from '../../core/text';
import type { Engine } from '../../engine/engine';
import type { WriteContext } from '../../operation/context';
import { named } from '../../policy/object';
import {
  hasSubject,
  isLive,
  lastEnd,
  Membership,
  parentIn,
  Permission,
  Rule,
  ruleKey,
  SEPARATOR,
  type Parent,
} from '../../policy/rule';
import { prefixOf, roleSubject, userSubject } from '../../policy/subject';
import type { Change } from '../../store/change';
import { PROFILE, ROLE, SETTINGS, Settings } from '../../tenancy/documents';
import { rulesOnSubject } from '../groups/groups';

/** What one change did to the rules that name one subject. */
interface Step {
  change: Pick<Change, 'revision' | 'at' | 'operation'>;
  added: Rule[];
  removed: Rule[];
}

/** A user, team or role in one org, with the later changes that affect it, oldest first. */
class Recipient {
  /** What the change that is being reverted did to their memberships. */
  readonly undone: Record<'added' | 'removed', Membership[]> = { added: [], removed: [] };
  private readonly steps: Step[] = [];

  constructor(
    readonly org: string,
    readonly subject: string,
  ) {}

  stepFor({ revision, at, operation }: Change): Step {
    const last = this.steps.at(-1);
    if (last?.change.revision === revision) return last;
    const step = { change: { revision, at, operation }, added: [], removed: [] };
    this.steps.push(step);
    return step;
  }

  /**
   * Whether the user's last membership had expired by the time of the change `old`, or has ended
   * since. It is true even if they have rejoined.
   */
  hasLeft({ rules }: Engine, old: Change, now: number): boolean {
    const { org, subject } = this;
    const held = new Map<string, Rule>();
    for (const rule of rules.find({ kind: 'membership', org, subject }))
      held.set(ruleKey(rule), rule);
    const endsBetween = (from: number, to: number): boolean => {
      const end = lastEnd(held.values());
      return from < end && end <= to;
    };

    // Walks back from the present, undoing each step on `held`.
    let until = now;
    for (const { change, added, removed } of this.steps.toReversed()) {
      const at = Date.parse(change.at);
      if (change.operation === 'members.delete' || endsBetween(at, until)) return true;
      const stayed = lastEnd(held.values()) > at;
      for (const rule of added) held.delete(ruleKey(rule));
      for (const rule of removed) if (rule.kind === 'membership') held.set(ruleKey(rule), rule);
      if (!stayed && lastEnd(held.values()) > at) return true;
      until = at;
    }
    const since = Date.parse(old.at);
    if (endsBetween(since, until)) return true;
    for (const rule of this.undone.added) held.delete(ruleKey(rule));
    for (const rule of this.undone.removed) held.set(ruleKey(rule), rule);
    return held.size > 0 && lastEnd(held.values()) <= since;
  }

  /**
   * Whether a delete operation removed the subject's last rule. Losing the last rule to an ordinary
   * edit does not count as deletion.
   */
  wasDeleted(engine: Engine): boolean {
    const deleting = ['rules.delete', `${prefixOf(this.subject)}s.delete`];
    if (!this.steps.some(({ change }) => deleting.includes(change.operation))) return false;
    let count = rulesOnSubject(engine, this.org, this.subject).length;
    for (const { change, added, removed } of this.steps.toReversed()) {
      if (count === 0 && deleting.includes(change.operation)) return true;
      count += removed.length - added.length;
    }
    return false;
  }
}

function keyOf(...names: string[]): string {
  return names.join(SEPARATOR);
}

function subjectsIn(rule: Permission | Membership): string[] {
  return rule.kind === 'membership' ? [rule.subject, rule.group] : [rule.subject];
}

/** An application's object is known only by its rules, so these operations mark the ends of its life. */
const OBJECT_LIFE = ['objects.create', 'objects.delete'];

/** The subjects, objects and partnerships involved in the access that a revert would restore. */
class RestoredAccess {
  readonly orgs = new Set<string>();
  readonly recipients = new Map<string, Recipient>();
  private readonly objects = new Set<string>();
  /** For each org, the partners that its settings must have listed ever since the change. */
  private readonly partners = new Map<string, Set<string>>();

  add(rule: Permission | Membership | Parent): void {
    if (rule.kind === 'parent') {
      this.orgs.add(rule.org);
      for (const { type, id } of [rule, parentIn(rule)])
        this.objects.add(keyOf(rule.org, type, id));
      return;
    }
    for (const subject of subjectsIn(rule)) this.addRecipient(rule.org, subject);
    if (rule.kind === 'membership') return;
    this.objects.add(keyOf(rule.org, rule.type, rule.id));
    if (rule.partner === undefined) return;
    this.addRecipient(rule.partner, rule.subject);
    getOrInsert(this.partners, rule.org, () => new Set()).add(rule.partner);
    getOrInsert(this.partners, rule.partner, () => new Set()).add(rule.org);
  }

  async noteReverted(change: Change): Promise<void> {
    for (const list of ['added', 'removed'] as const) {
      await inSlices(change[list], (rule) => {
        if (rule.kind === 'membership')
          this.recipients.get(keyOf(rule.org, rule.subject))?.undone[list].push(rule);
      });
    }
  }

  /** Records a later change on each recipient that it affects. */
  async note(change: Change): Promise<void> {
    const stepOf = (org: string, subject: string) =>
      this.recipients.get(keyOf(org, subject))?.stepFor(change);
    for (const list of ['added', 'removed'] as const) {
      await inSlices(change[list], (rule) => {
        if (!hasSubject(rule)) return;
        for (const subject of subjectsIn(rule)) stepOf(rule.org, subject)?.[list].push(rule);
      });
    }
    // Deleting a member or role that had no rules left shows up only as a deleted document.
    for (const { kind, org, id, deleted } of change.documents) {
      if (deleted && kind === PROFILE.name) stepOf(org, userSubject(id));
      if (deleted && kind === ROLE.name) stepOf(org, roleSubject(id));
    }
  }

  /** If the change deleted or replaced one of the objects, or ended one of the partnerships, describes it. */
  endedBy({ operation, added, removed, documents }: Change): string | undefined {
    for (const rule of OBJECT_LIFE.includes(operation) ? [...added, ...removed] : []) {
      if ('id' in rule && this.objects.has(keyOf(rule.org, rule.type, rule.id)))
        return `the ${named(rule)}`;
    }
    for (const { kind, org, id, deleted, body = '{}' } of documents) {
      if (deleted && AssetType.safeParse(kind).success && this.objects.has(keyOf(org, kind, id))) {
        return `the ${kind} ${quoted(id)}`;
      }
      if (kind !== SETTINGS.name) continue;
      const { partners = [] } = JSON.parse(body) as Partial<Settings>;
      const isKept = [...(this.partners.get(org) ?? [])].every((other) => partners.includes(other));
      if (!isKept) return 'the partnership that one of its shares came through';
    }
    return undefined;
  }

  private addRecipient(org: string, subject: string): void {
    this.orgs.add(org);
    getOrInsert(this.recipients, keyOf(org, subject), () => new Recipient(org, subject));
  }
}

/**
 * A revert must not restore access to or through a subject, asset or partnership that has since
 * been removed. Describes one such thing, if there is any. Reads all history after the change.
 */
export async function removedSince(
  { engine, history, revision, clock }: WriteContext,
  old: Change,
): Promise<string | undefined> {
  const restored = new RestoredAccess();
  await inSlices(old.added, (rule) => {
    if (rule.kind === 'parent' || (rule.kind === 'permission' && rule.effect === 'deny'))
      restored.add(rule);
  });
  await inSlices(old.removed, (rule) => {
    if (!isLive(rule, clock())) return;
    if (rule.kind !== 'bundle' && (rule.kind !== 'permission' || rule.effect === 'allow'))
      restored.add(rule);
  });
  if (restored.orgs.size === 0) return undefined;
  await restored.noteReverted(old);

  const org = restored.orgs.size === 1 ? [...restored.orgs][0] : undefined;
  for await (const change of history.changes({ after: old.revision, before: revision + 1, org })) {
    const ended = restored.endedBy(change);
    if (ended) return ended;
    await restored.note(change);
  }

  let removed: string | undefined;
  await inSlices(restored.recipients.values(), (recipient) => {
    const isUser = prefixOf(recipient.subject) === 'user';
    const isGone =
      recipient.wasDeleted(engine) || (isUser && recipient.hasLeft(engine, old, clock()));
    if (isGone && prefixOf(recipient.subject) !== '') removed ??= recipient.subject;
  });
  return removed;
}

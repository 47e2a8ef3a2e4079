import { randomInt } from 'node:crypto';
import { LIMITS } from '../../core/limits';
import { READ, TRANSFER } from '../../engine/decision';
import type { Question } from '../../engine/engine';
import { isContainerType } from '../../policy/containers';
import type { ObjectRef } from '../../policy/object';
import {
  ANY,
  OWN,
  parentIn,
  SEPARATOR,
  type Bundle,
  type Membership,
  type Parent,
  type Permission,
  type Rule,
} from '../../policy/rule';
import { nameIn, STANDING } from '../../policy/subject';

/**
 * A name that no rule is expected to use. It fills in for `*`, and replaces a name in a near miss.
 */
const UNNAMED = 'unnamed';

/** Lists of items by compound key, from which one item can be drawn at random. */
class RandomPicker<T> {
  private readonly lists = new Map<string, T[]>();

  add(key: readonly string[], item: T): void {
    const list = this.lists.get(key.join(SEPARATOR));
    if (list) list.push(item);
    else this.lists.set(key.join(SEPARATOR), [item]);
  }

  draw(...key: string[]): T | undefined {
    const list = this.lists.get(key.join(SEPARATOR));
    return list?.[randomInt(list.length)];
  }
}

/** Follows `step` from a name or an object until `found` has an answer, for no longer than a chain can be. */
function follow<Node, T>(
  start: Node,
  step: (node: Node) => Node | undefined,
  found: (node: Node) => T | undefined,
): T | undefined {
  let node: Node | undefined = start;
  for (let links = 0; node !== undefined && links <= LIMITS.chainLinks; links++) {
    const answer = found(node);
    if (answer !== undefined) return answer;
    node = step(node);
  }
  return undefined;
}

/** Each org, type and id by which a permission can cover an object and what is inside it. */
function namesFor(org: string, { type, id }: ObjectRef): string[][] {
  return [org, ANY].flatMap((inOrg) => [
    [inOrg, type, id],
    [inOrg, type, ANY],
    [inOrg, ANY, id],
  ]);
}

/**
 * Generates questions that a given rule affects. Purely random ones would almost never match a
 * rule.
 */
export class Questions {
  /**
   * By org and subject, the subjects that inherit from it: a group's members, a container's
   * readers.
   */
  private readonly below = new RandomPicker<string>();
  /** By org and subject, the groups that it belongs to. */
  private readonly above = new RandomPicker<string>();
  private readonly orgsOfGroup = new RandomPicker<string>();
  private readonly bySubject = new RandomPicker<Permission>();
  private readonly byAction = new RandomPicker<Permission>();
  private readonly included = new RandomPicker<string>();
  private readonly including = new RandomPicker<string>();
  /** By effect, org, type and id. */
  private readonly byObject = new RandomPicker<Permission>();
  /** By the child's org, type and id. */
  private readonly parents = new RandomPicker<ObjectRef>();
  /** By each org, type and id with which a permission can cover the parent. */
  private readonly children = new RandomPicker<Parent>();

  constructor(rules: Iterable<Rule>) {
    for (const rule of rules) {
      if (rule.kind === 'permission') {
        this.bySubject.add([rule.org, rule.subject], rule);
        this.byAction.add([rule.action], rule);
        this.byObject.add([rule.effect, rule.org, rule.type, rule.id], rule);
        if (isContainerType(rule.type)) {
          this.below.add([rule.org, `${rule.type}:${rule.id}`], rule.subject);
        }
      } else if (rule.kind === 'membership') {
        this.below.add([rule.org, rule.group], rule.subject);
        this.below.add([rule.org, STANDING.members], rule.subject);
        this.above.add([rule.org, rule.subject], rule.group);
        this.orgsOfGroup.add([rule.group], rule.org);
      } else if (rule.kind === 'parent') {
        this.parents.add([rule.org, rule.type, rule.id], parentIn(rule));
        for (const names of namesFor(rule.org, parentIn(rule))) this.children.add(names, rule);
      } else {
        this.included.add([rule.name], rule.includes);
        this.including.add([rule.includes], rule.name);
      }
    }
  }

  /** Questions that the rule should help decide; none if the rule leads to no permission. */
  aimedAt(rule: Rule): Question[] {
    if (rule.kind === 'parent') return this.inheritedThrough(rule);
    const permission = rule.kind === 'permission' ? rule : this.reachedThrough(rule);
    return permission ? [this.about(permission), ...this.inside(permission)] : [];
  }

  /** Asks about the child by an allow and by a deny from above, where there are such. */
  private inheritedThrough(link: Parent): Question[] {
    const { org, type, id } = link;
    const up = (object: ObjectRef) => this.parents.draw(org, object.type, object.id);
    return ['allow', 'deny'].flatMap((effect) => {
      const on = (object: ObjectRef) =>
        namesFor(org, object).flatMap((names) => this.byObject.draw(effect, ...names) ?? [])[0];
      const permission = follow(parentIn(link), up, on);
      return permission ? this.about({ ...permission, org, type, id }) : [];
    });
  }

  /** Asks about each object on one way down from what the permission covers. */
  private inside(permission: Permission): Question[] {
    const down = ({ org, type, id }: Permission | Parent) => this.children.draw(org, type, id);
    const questions: Question[] = [];
    let link = down(permission);
    for (; link && questions.length < LIMITS.chainLinks; link = down(link)) {
      questions.push(this.about({ ...permission, org: link.org, type: link.type, id: link.id }));
    }
    return questions;
  }

  /** A permission, narrowed to the subject or the action that it reaches through the rule. */
  private reachedThrough(rule: Membership | Bundle): Permission | undefined {
    if (rule.kind === 'bundle') {
      const wider = (name: string) => this.including.draw(name);
      const permission = follow(rule.name, wider, (name) => this.byAction.draw(name));
      return permission && { ...permission, action: rule.includes };
    }
    const { subject, group, org } = rule;
    const held = (name: string) => this.bySubject.draw(org, name) ?? this.bySubject.draw(ANY, name);
    const permission = follow(group, (name) => this.above.draw(org, name), held);
    const reached = permission ?? held(STANDING.members);
    return reached && { ...reached, subject, org };
  }

  /** Variants of the question, each with one change that could flip the answer. */
  nearMisses(question: Question): Question[] {
    const { user, org, action } = question;
    const changes: Partial<Question>[] = [
      { user: this.userFor(org, STANDING.members) ?? UNNAMED },
      { user: user === undefined ? UNNAMED : undefined },
      { org: this.orgsOfGroup.draw(this.above.draw(org, `user:${user}`) ?? '') ?? UNNAMED },
      { org: UNNAMED },
      { type: UNNAMED },
      { id: question.id === UNNAMED ? undefined : UNNAMED },
      { action: this.including.draw(action) ?? UNNAMED },
      { action: TRANSFER },
      { owner: question.owner === undefined ? user : UNNAMED, link: undefined },
    ];
    return changes.map((change) => ({ ...question, ...change }));
  }

  private about({ subject, type, id, action, ...rule }: Permission): Question {
    const org = rule.org === ANY ? (this.orgsOfGroup.draw(subject) ?? UNNAMED) : rule.org;
    const user = this.userFor(org, subject);
    const narrower = (name: string) => this.included.draw(name);
    const plain = follow(action, narrower, (name) => (narrower(name) ? undefined : name));
    return {
      user,
      org,
      action: action === ANY ? READ : (plain ?? action),
      type: type === ANY ? UNNAMED : type,
      id: id === ANY || id === OWN ? UNNAMED : id,
      owner: id === OWN ? user : undefined,
      link: subject === STANDING.link || undefined,
    };
  }

  private userFor(org: string, subject: string): string | undefined {
    const narrower = (name: string) => this.below.draw(org, name);
    return follow(subject, narrower, (name) => nameIn(name, 'user'));
  }
}

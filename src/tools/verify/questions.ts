import { randomInt } from 'node:crypto';
import { LIMITS } from '../../core/limits';
import { READ } from '../../engine/decision';
import type { Question } from '../../engine/engine';
import { isContainerType } from '../../policy/containers';
import { ANY, OWN, SEPARATOR, type Permission, type Rule } from '../../policy/rule';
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

/** Follows `step` from a name until `found` has an answer, for no longer than a chain can be. */
function follow<T>(
  start: string,
  step: (name: string) => string | undefined,
  found: (name: string) => T | undefined,
): T | undefined {
  let name: string | undefined = start;
  for (let links = 0; name !== undefined && links <= LIMITS.chainLinks; links++) {
    const answer = found(name);
    if (answer !== undefined) return answer;
    name = step(name);
  }
  return undefined;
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

  constructor(rules: Iterable<Rule>) {
    for (const rule of rules) {
      if (rule.kind === 'permission') {
        this.bySubject.add([rule.org, rule.subject], rule);
        this.byAction.add([rule.action], rule);
        if (isContainerType(rule.type)) {
          this.below.add([rule.org, `${rule.type}:${rule.id}`], rule.subject);
        }
      } else if (rule.kind === 'membership') {
        this.below.add([rule.org, rule.group], rule.subject);
        this.below.add([rule.org, STANDING.members], rule.subject);
        this.above.add([rule.org, rule.subject], rule.group);
        this.orgsOfGroup.add([rule.group], rule.org);
      } else {
        this.included.add([rule.name], rule.includes);
        this.including.add([rule.includes], rule.name);
      }
    }
  }

  /**
   * A question that the rule should help decide; `undefined` if the rule leads to no permission.
   */
  aimedAt(rule: Rule): Question | undefined {
    if (rule.kind === 'permission') return this.about(rule);
    if (rule.kind === 'bundle') {
      const wider = (name: string) => this.including.draw(name);
      const permission = follow(rule.name, wider, (name) => this.byAction.draw(name));
      return permission && this.about({ ...permission, action: rule.includes });
    }
    const { subject, group, org } = rule;
    const held = (name: string) => this.bySubject.draw(org, name) ?? this.bySubject.draw(ANY, name);
    const permission = follow(group, (name) => this.above.draw(org, name), held);
    const reached = permission ?? held(STANDING.members);
    return reached && this.about({ ...reached, subject, org });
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

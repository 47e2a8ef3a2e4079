import type { Clock } from '../core/clock';
import { isLive, lastEnd, requiredMembership, type Sourced } from '../policy/rule';
import { userSubject } from '../policy/subject';
import type { Decision, Engine, Lists, Question, Rules } from './engine';
import { Hierarchy } from './memory/hierarchy';
import type { View } from './memory/rule-memory';
import { StoredRules } from './memory/stored-rules';
import type { RuleEnforcer } from './rule-enforcer';

/** What the indexed and the plain engine share: everything except how a question is decided. */
export abstract class BaseEngine implements Engine {
  readonly rules: Rules;
  readonly hierarchy: Hierarchy;
  readonly takesParents: boolean;
  abstract readonly isStandard: boolean;
  abstract readonly lists: Lists;

  constructor(
    protected readonly view: View,
    protected readonly ruleEnforcer: RuleEnforcer,
    protected readonly clock: Clock,
  ) {
    this.rules = new StoredRules(view);
    this.hierarchy = new Hierarchy(view);
    this.takesParents = ruleEnforcer.readsWithin;
  }

  abstract check(question: Question, at?: number): Decision;
  abstract isMember(user: string, org: string, at?: number): boolean;
  abstract actionsOf(action: string): readonly string[];

  memberUntil(user: string, org: string): number {
    return lastEnd(this.rules.find({ kind: 'membership', org, subject: userSubject(user) }));
  }

  isInForce(rule: Sourced, at = this.clock()): boolean {
    const needed = requiredMembership(rule);
    return isLive(rule, at) && (!needed || this.isMember(needed.user, needed.org, at));
  }

  checkAll(questions: readonly Question[]): Decision[] {
    const at = this.clock();
    return questions.map((question) => this.check(question, at));
  }
}

import type { VNode } from 'preact';
import type { Output } from '../../client';
import { Icon } from '../ui/icon';
import { useLoad } from '../ui/load';
import { Badge } from '../ui/parts';
import { Expiry, ruleText } from '../ui/rule';
import { Loaded } from '../ui/states';
import { layOut } from './path-layout';
import { PathPicture } from './path-picture';
import { objectIn, personIn, type Asked, type Question } from './question';

type Decision = Output<'check'>;

function why({ reason, rules = [] }: Decision): string {
  const outweighs = rules.some(({ rule }) => rule.kind === 'permission' && rule.effect === 'allow');
  if (reason === 'granted') return 'A rule allows it, and none denies it.';
  if (reason === 'denied')
    return outweighs
      ? 'A rule denies it, and one deny outweighs every allow.'
      : 'A rule denies it.';
  return outweighs
    ? 'Rules allow only some of the actions in this bundle.'
    : 'No rule allows it, and nothing is allowed by default.';
}

function inheritance(
  question: Question,
  ancestors: readonly { type: string; id: string }[],
): string {
  // The server sends `*` for the id of an ancestor that a user's own key may not see.
  const chain = ancestors.map(({ type, id }) =>
    id === '*' ? `a hidden ${type}` : `the ${type} ${id}`,
  );
  return `Inherited: ${objectIn(question)} is inside ${chain.join(', which is inside ')}.`;
}

/** When no rule matches, the picture shows what the user does belong to. */
async function explain({
  client,
  question,
}: Asked): Promise<{ decision: Decision; groups: string[] }> {
  const { org, user } = question;
  const decision = await client.check({ ...question, explain: true });
  if (decision.rules?.length || user === undefined) return { decision, groups: [] };
  const held = await client
    .call('members.permissions', { org, user, page_size: 1 })
    .catch(() => undefined);
  return {
    decision,
    groups: [
      ...(held?.teams ?? []).map((team) => `team:${team}`),
      ...(held?.roles ?? []).map((role) => `role:${role}`),
    ],
  };
}

function DecisionBanner({ question, decision }: { question: Question; decision: Decision }): VNode {
  const { allowed } = decision;
  return (
    <div class={`decision-banner ${allowed ? 'good' : 'bad'}`} role="status">
      <Icon name={allowed ? 'yes' : 'no'} />
      <div>
        <h2>{`${allowed ? 'Allowed' : 'Denied'}: ${personIn(question)} ${allowed ? 'may' : 'may not'} ${question.action} ${objectIn(question)}`}</h2>
        <p>{why(decision)}</p>
      </div>
    </div>
  );
}

export function Answer(asked: Asked): VNode {
  const { question, changeCount } = asked;
  const load = useLoad(() => explain(asked), Object.values(question), changeCount);
  return (
    <section class="card flush" aria-label="Answer">
      <Loaded load={load}>
        {({ decision, groups }) => (
          <>
            <DecisionBanner question={question} decision={decision} />
            <PathPicture layout={layOut(question, decision, groups)} />
            <ol class="matches">
              {decision.rules?.map(({ rule, ancestors }, index) => (
                <li key={index}>
                  {index === 0 && decision.reason !== 'no_rule' ? (
                    <Badge tone={decision.allowed ? 'good' : 'bad'}>Decides</Badge>
                  ) : (
                    <Badge>
                      {decision.reason === 'denied' &&
                      rule.kind === 'permission' &&
                      rule.effect === 'allow'
                        ? 'Outweighed'
                        : 'Also matches'}
                    </Badge>
                  )}
                  <div>
                    <span class="rule">
                      {ruleText(rule)}
                      <Expiry rule={rule} />
                    </span>
                    {ancestors && <p class="muted">{inheritance(question, ancestors)}</p>}
                  </div>
                  <span class="muted">from {rule.source}</span>
                </li>
              ))}
            </ol>
          </>
        )}
      </Loaded>
    </section>
  );
}

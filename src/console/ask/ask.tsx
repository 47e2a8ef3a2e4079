import type { VNode } from 'preact';
import { linkTo } from '../place';
import type { PageProps } from '../session';
import { useLive } from '../ui/live';
import { Header } from '../ui/parts';
import { Empty } from '../ui/states';
import { Answer } from './answer';
import { QuestionForm } from './question-form';
import { Reach, WhoElse } from './related';

export function Ask(props: PageProps): VNode {
  const { client, org, fields } = props;
  const { user, action, type, id, owner, attributes, teams, roles } = fields;
  const { changeCount } = useLive(
    (listener) => client.subscribe('changes.subscribe', { org }, listener),
    [org],
  );
  const question =
    action && type ? { org, user, action, type, id, owner, attributes, teams, roles } : undefined;
  const asked = question && { client, question, changeCount };

  return (
    <>
      <Header title="Ask" about="May this person do this, and why?" />
      <QuestionForm {...props} />
      {asked ? (
        <>
          <Answer {...asked} />
          <div class="columns">
            <WhoElse {...asked} />
            <Reach {...asked} />
          </div>
        </>
      ) : (
        <div class="card">
          <Empty title="Pick a person and an object">
            The answer comes with the path to the rule that decided it. You can also start from a
            locked tile in <a href={linkTo('view-as', { org })}>View as</a>.
          </Empty>
        </div>
      )}
    </>
  );
}

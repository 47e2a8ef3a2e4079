import { z } from 'zod';
import type { Change } from '../store/change';
import type { ReadContext } from './context';
import { query, type Access, type Operation, type Push } from './operation';
import { Revision } from './revision';

/** Turns each change into the pushes for one subscriber. */
export interface Feed {
  /** Only changes to this org, or to every org, are of interest. */
  org: string | undefined;
  /** The feed starts after this revision. */
  after: number;
  /** Called just before the pushes are sent. It checks access against the rules in force then. */
  pushesFor(context: ReadContext, change: Change): Promise<Push[]>;
}

export const resuming = {
  after: Revision.optional().describe('First replay what came after this revision.'),
};

/** An operation whose result is a feed. Only a socket can serve it. */
export function subscription<Input extends z.ZodObject>(definition: {
  name: string;
  summary: string;
  access: Access;
  input: Input;
  open(context: ReadContext, input: z.output<Input>): Promise<Feed>;
}): Operation {
  return query({
    ...definition,
    route: 'GET /v1/ws',
    confinesItself: true,
    output: z.custom<Feed>(),
    run: (context, input) => definition.open(context, input),
  });
}

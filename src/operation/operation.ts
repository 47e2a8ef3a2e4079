import type { z } from 'zod';
import type { Scope } from '../auth/key-record';
import type { Context, ReadContext, WriteContext } from './context';

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** Who may call an operation at all. What a user may do in it is for the engine to say. */
export type Access =
  /** A question about any user, open to the scope `check`. */
  | 'decision'
  | 'signed in'
  | 'open'
  | {
      /** The scope that a key needs to call it for itself. */
      service?: Scope;
      /** It may be called for a user, with the scope `act_as`. */
      user?: true;
      /** It may be called without credentials. */
      visitor?: true;
    };

/** A message to a socket that is neither a result nor an error. */
export interface Push {
  event: string;
  payload: Record<string, unknown>;
}

interface Description<Name extends string, Input extends z.ZodObject, Output extends z.ZodType> {
  name: Name;
  route: `${Method} /${string}`;
  summary: string;
  access: Access;
  /** One object for the path's parameters, the query or body, and `headers`. */
  input: Input;
  output: Output;
  /** By default 200, or 204 when there is no output. */
  status?: 201;
  bodyBytes?: number;
  /** A DELETE whose input may be too long for a URL. */
  deleteHasBody?: true;
  /** The output is text of this media type, not JSON. */
  textType?: string;
  /** It decides nothing, so it is answered when the rules in memory are too old. */
  evenIfStale?: true;
  /** It keeps a bound key to its org even when the input names none. Otherwise such a key is refused. */
  confinesItself?: true;
  /** It counts towards a user's limit on sharing. */
  shares?: true;
  /** Its specification has a body that is not labelled as JSON refused. */
  jsonOnly?: true;
  /** The pushes that a WebSocket caller receives before the result. */
  streams?(this: void, output: z.output<Output>): Push[];
  /** Input fields that HTTP carries in headers, and the name of each one's header. */
  headers?: Readonly<Record<string, string>>;
  etag?(this: void, output: z.output<Output>): string | undefined;
}

interface Runs<In, Out> {
  memory: {
    /** What `input` would make of a usual, valid input, found without zod. Nothing for any other. */
    plainInput?(input: Readonly<Record<string, unknown>>): NoInfer<In> | undefined;
    run(context: Context, input: In): Out;
  };
  read: { run(context: ReadContext, input: In): Promise<Out> };
  write: {
    /** Slow work on the input, done once and before the write's turn, so that it holds up no other. */
    prepare?(input: In): Promise<NoInfer<In>>;
    run(context: WriteContext, input: In): Promise<Out>;
  };
}

type Mode = keyof Runs<never, never>;

type Definition<
  M extends Mode,
  Name extends string,
  Input extends z.ZodObject,
  Output extends z.ZodType,
> = Description<Name, Input, Output> & Runs<z.output<Input>, NoInfer<z.output<Output>>>[M];

/** One thing that the service does, free of any transport. */
export type Operation<
  Name extends string = string,
  Input extends z.ZodObject = z.ZodObject,
  Output extends z.ZodType = z.ZodType,
> = { [M in Mode]: Definition<M, Name, Input, Output> & { mode: M } }[Mode];

type Define<M extends Mode> = <
  const Name extends string,
  Input extends z.ZodObject,
  Output extends z.ZodType,
>(
  definition: Definition<M, Name, Input, Output>,
) => Operation<Name, Input, Output>;

/** An operation that answers at once, from memory. */
export const instant: Define<'memory'> = (definition) => ({ ...definition, mode: 'memory' });

/** An operation that reads documents, or takes long enough to pause for others. */
export const query: Define<'read'> = (definition) => ({ ...definition, mode: 'read' });

/** An operation that makes one change. It may be run again, so it has no other effect. */
export const command: Define<'write'> = (definition) => ({ ...definition, mode: 'write' });

export function routeOf({ route }: Pick<Operation, 'route'>): { method: Method; path: string } {
  const [method, path] = route.split(' ') as [Method, string];
  return { method, path };
}

/** Whether HTTP callers should put the input in the query. The server also takes it the other way. */
export function takesQuery(operation: Operation): boolean {
  const { method } = routeOf(operation);
  return method === 'GET' || (method === 'DELETE' && !operation.deleteHasBody);
}

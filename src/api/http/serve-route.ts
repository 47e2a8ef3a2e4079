import type { IncomingMessage, ServerResponse } from 'node:http';
import { admit } from '../../operation/admit';
import { dispatch, orgIn } from '../../operation/dispatch';
import type { Runtime } from '../../operation/runtime';
import { signIn } from '../../operation/sign-in';
import { holdsLongList, jsonInSlices } from './long-json';
import { readBody } from './read-body';
import {
  credentialsOf,
  minRevisionOf,
  refuseUnknownPreconditions,
  type ProxyTest,
} from './read-headers';
import { readInput, type PathParameters } from './read-input';
import { JSON_TYPE, type Responder } from './responder';
import type { Route } from './route';

export interface HttpParts {
  runtime: Runtime;
  responder: Responder;
  isProxy: ProxyTest;
}

/** Handles one HTTP request for an operation. Never rejects. */
export async function serveRoute(
  { runtime, responder, isProxy }: HttpParts,
  route: Route,
  request: IncomingMessage,
  response: ServerResponse,
  parameters: PathParameters,
): Promise<void> {
  const { operation } = route;
  const started = performance.now();
  try {
    // Catch up before authenticating: the requested revision may have created the caller's key.
    const minRevision = minRevisionOf(request);
    if (minRevision > runtime.ledger.revision) await runtime.ledger.reach(minRevision);

    const signingIn = signIn(runtime, credentialsOf(request, isProxy), operation.name);
    const caller = 'signedIn' in signingIn ? signingIn : await signingIn;
    admit(runtime, operation, caller, caller.org ?? orgIn(parameters));
    if (operation.mode === 'write') refuseUnknownPreconditions(operation, request);
    const body = readBody(request, route.bodyBytes);
    const read = readInput(route, request, parameters, body instanceof Promise ? await body : body);
    const input = read instanceof Promise ? await read : read;

    const result = dispatch(runtime, operation, caller, input);
    const output: unknown = operation.mode === 'memory' ? result : await result;
    const etag = operation.etag?.(output);
    const { status = 200, textType } = operation;
    const headers = etag ? ['ETag', etag] : [];
    if (textType) responder.send(response, status, output as string, ['Content-Type', textType]);
    else if (operation.mode !== 'memory' && holdsLongList(output)) {
      const json = await jsonInSlices(output);
      if (operation.mode === 'read') runtime.authenticator.confirm(caller);
      responder.send(response, status, json, [...headers, 'Content-Type', JSON_TYPE]);
    } else responder.json(response, status, output, headers);
  } catch (error) {
    responder.problem(response, error);
  }
  const ms = performance.now() - started;
  runtime.services.metrics.timeRequest(operation.name, response.statusCode, ms);
  if (operation.access === 'decision') return;
  // Log only the operation's name. The URL and headers hold caller input.
  const fields = { operation: operation.name, status: response.statusCode, ms: Math.round(ms) };
  runtime.logger.info(fields, 'request');
}

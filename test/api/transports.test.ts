import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import SwaggerParser from '@apidevtools/swagger-parser';
import Ajv from 'ajv/dist/2020';
import { operations } from '../../src/api/operations';
import { createClient } from '../../src/client';
import { ADMIN_KEY, ok } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { addSampleData, inSafeOrder, sampleFor, scopeFor } from '../support/samples';
import { serverWithPeople } from '../support/server';
import { openSocket, signedIn } from '../support/socket';
import { nextEvent, within } from '../support/until';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }));

/** Each gives a way to call an operation as a user, which answers with its result or its problem. */
const TRANSPORTS = {
  async 'the client over HTTP'(user) {
    const client = createClient({ url: server.url, key: ADMIN_KEY });
    return (name, input) =>
      (user ? client.as(user) : client).call(name, input).then(
        (result) => ({ result }),
        ({ status, code }) => ({ problem: { status, code } }),
      );
  },
  async WebSocket(user) {
    const socket = await openSocket(server.url, signedIn(user));
    return async (name, input) => {
      const { event, payload } = await socket.call(name, input);
      return event === 'result' ? { result: payload ?? undefined } : { problem: payload };
    };
  },
};

/** The document with every object closed, so that a field which it does not describe is an error. */
function closed(schema) {
  const text = JSON.stringify(schema, (_, value) =>
    value?.type === 'object' && value.properties
      ? { additionalProperties: false, ...value }
      : value,
  );
  return JSON.parse(text);
}

test('the OpenAPI document is valid, and has every operation', async () => {
  const { paths } = await SwaggerParser.validate(await ok(server.visitor.get('/openapi.json')));
  const ids = Object.values(paths).flatMap((methods) =>
    Object.values(methods).map(({ operationId }) => operationId),
  );
  expect(ids.sort()).toEqual(operations.map(({ name }) => name).sort());
});

test.each(Object.keys(TRANSPORTS))(
  '%s serves every operation as the document says',
  async (transport) => {
    const { paths, components } = closed(await ok(server.visitor.get('/openapi.json')));
    const described = Object.values(paths).flatMap((methods) => Object.values(methods));
    const ajv = new Ajv({ strict: false, validateFormats: false });
    const data = await addSampleData(server);
    const [service, ana, dee] = await Promise.all(
      [undefined, 'ana', 'dee'].map(TRANSPORTS[transport]),
    );

    for (const operation of inSafeOrder(operations)) {
      const { name } = operation;
      const input = sampleFor(name, data);
      if (/\.(patch|delete|put)$/.test(name))
        expect([403, 404]).toContain((await dee(name, input)).problem.status);
      if (!/^(authzen|discovery)/.test(name)) {
        const { problem } = await (scopeFor(operation) ? service : ana)(name, {
          ...input,
          misspelt: 1,
        });
        expect([name, problem]).toMatchObject([name, { status: 400, code: 'invalid_input' }]);
      }

      const { result, problem } = await (scopeFor(operation) ? service : ana)(name, input);
      const { responses } = described.find(({ operationId }) => operationId === name);
      const { content } = result === undefined ? responses[204] : Object.values(responses)[0];
      const schema = Object.values(content ?? {})[0]?.schema;
      const isValid = schema
        ? ajv.validate({ ...schema, components }, result)
        : result === undefined;
      expect([name, problem, isValid || ajv.errors]).toEqual([name, undefined, true]);
    }
    expect(
      ajv.validate(
        { ...components.schemas.Problem },
        (await server.admin.post('/v1/check', {})).body,
      ),
    ).toBe(true);
  },
);

test('a request that offers HTTP/2 is served as HTTP/1.1', async () => {
  const headers = {
    ...signedIn().headers,
    connection: 'Upgrade, HTTP2-Settings',
    upgrade: 'h2c',
    'http2-settings': '',
  };
  const body = JSON.stringify({ user: 'ana', org: 'acme', action: 'create', type: 'metric' });
  const sent = request(`${server.url}/v1/check`, { method: 'POST', headers }).end(body);
  const [response] = await nextEvent('the answer to a request for an upgrade', sent, 'response');
  expect(JSON.parse(await within('the body of the answer', text(response)))).toMatchObject({
    allowed: true,
  });
});

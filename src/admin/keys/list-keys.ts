import { z } from 'zod';
import { KEY, NO_ORG } from '../../auth/key-record';
import { instant } from '../../operation/operation';
import { pageFrom, pageOf, paging } from '../../operation/page';
import { isVisibleTo, KeyView, viewKey } from './key-view';

export const listKeys = instant({
  name: 'keys.list',
  route: 'GET /v1/keys',
  summary: 'Lists the API keys, oldest first, without their secrets.',
  access: { service: 'admin' },
  confinesItself: true,
  input: z.strictObject(paging),
  output: pageOf(KeyView),
  run({ caller, cached }, paged) {
    const keys = [...cached.all(KEY, NO_ORG)].filter(([, record]) => isVisibleTo(caller, record));
    const page = pageFrom(keys, paged, ([id, { created_at }]) => created_at + id);
    return { ...page, data: page.data.map(([id, record]) => viewKey(id, record)) };
  },
});

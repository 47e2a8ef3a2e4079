import { z } from 'zod';
import { query } from '../../operation/operation';
import { pageOf, paging } from '../../operation/page';
import { requireRead } from '../../sharing/rights';
import { assetAddress } from '../fields';
import {
  checkLinkPassword,
  LINK_PASSWORD_HEADER,
  linkPassword,
  requireSamePassword,
} from '../links/visit';
import { requireAsset } from '../open-asset';
import { MessageView, pageOfMessages } from './messages';

export const listMessages = query({
  name: 'chats.messages.list',
  route: 'GET /v1/orgs/:org/chats/:id/messages',
  summary: "Lists a chat's messages, oldest first. Needs `read`.",
  access: { user: true },
  headers: LINK_PASSWORD_HEADER,
  input: z.strictObject({ ...assetAddress, ...paging, ...linkPassword }),
  output: pageOf(MessageView),
  async run(context, { org, id, link_password, ...paged }) {
    const chat = await requireAsset(context, { org, type: 'chat', id });
    const standings = await checkLinkPassword(context, chat, link_password);
    requireRead(context, chat, standings);
    const page = await pageOfMessages(context, chat, paged);
    await requireSamePassword(context, chat, standings);
    return page();
  },
});

import { z } from 'zod';
import { timestamp } from '../../core/clock';
import { invalidField } from '../../core/errors';
import { command } from '../../operation/operation';
import { itemOf } from '../asset';
import { documentOf } from '../asset-document';
import { assetEdit } from '../fields';
import { openAsset } from '../open-asset';
import { attachmentFields, openAttachment } from './attachment';
import { appendMessage, Author, MessageText, MessageView, resolveMessages } from './messages';
import { IF_MATCH_HEADER } from '../../operation/preconditions';

export const postMessage = command({
  name: 'chats.messages.post',
  route: 'POST /v1/orgs/:org/chats/:id/messages',
  summary:
    'Adds a text, or an asset as a file, to a chat. Needs `update`, and `read` on the asset.',
  access: { user: true },
  headers: IF_MATCH_HEADER,
  status: 201,
  input: z.strictObject({
    ...assetEdit,
    role: Author.default('user').describe("`assistant` for a reply by the caller's own agent."),
    text: MessageText.optional(),
    ...attachmentFields,
  }),
  output: MessageView,
  async run(context, { org, id, if_match, role, text, ...attachment }) {
    const chat = await openAsset(context, { org, type: 'chat', id }, 'update', if_match);
    const asset = await openAttachment(context, org, attachment);
    if ((text === undefined) === (asset === undefined)) {
      throw invalidField('text', 'a message is either a text or an asset');
    }
    const message = appendMessage(context, chat, { role, text, file: asset && itemOf(asset) });
    context.change.documents.put(documentOf({ ...chat, updated_at: timestamp(context.clock()) }));
    const views = await resolveMessages(context, org, [message]);
    await context.change.commit();
    return views()[0] as MessageView;
  },
});

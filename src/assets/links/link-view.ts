import { z } from 'zod';
import type { Engine } from '../../engine/engine';
import { expiryOf } from '../../policy/rule';
import { STANDING } from '../../policy/subject';
import { shareRule } from '../../sharing/shares';
import type { AssetAddress } from '../asset';

export const LinkView = z.object({
  publicly_accessible: z.boolean(),
  public_password_required: z.boolean().optional(),
  public_expiry_date: z.string().optional(),
});

export function viewLink(engine: Engine, asset: AssetAddress): z.output<typeof LinkView> {
  const { org, type, id } = asset;
  const opens = (link: boolean) => engine.check({ org, type, id, action: 'read', link }).allowed;
  if (!opens(true)) return { publicly_accessible: false };
  const isOpen = opens(false);
  const rule = engine.rules.get(
    shareRule(asset, isOpen ? STANDING.anyone : STANDING.link, 'can_view'),
  );
  return {
    publicly_accessible: true,
    public_password_required: !isOpen,
    public_expiry_date: rule && expiryOf(rule),
  };
}

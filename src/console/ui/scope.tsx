import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { PageProps } from '../session';

/** The org to list (undefined for all orgs), and the checkbox that switches between the two. */
export function useScope({ org, me }: PageProps): [org: string | undefined, toggle: VNode | null] {
  const [isAll, setAll] = useState(false);
  const toggle = (
    <label class="toggle">
      <input type="checkbox" checked={isAll} onChange={() => setAll(!isAll)} /> All orgs
    </label>
  );
  return [isAll ? undefined : org || undefined, org && me.org === undefined ? toggle : null];
}

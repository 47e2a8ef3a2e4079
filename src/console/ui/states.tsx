import type { ComponentChildren, VNode } from 'preact';
import type { Load } from './load';

export function Loading(): VNode {
  return (
    <div class="loading" role="status" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry?: () => void }): VNode {
  return (
    <div class="failure" role="alert">
      <span>{error.message}</span>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

/** The server's warnings about parts of a call that it ignored or handled differently. */
export function Warnings({ warnings }: { warnings: readonly string[] | undefined }): VNode | null {
  if (!warnings?.length) return null;
  return (
    <div class="warnings" role="status" aria-label="Warnings">
      {warnings.map((warning) => (
        <p key={warning}>{warning}</p>
      ))}
    </div>
  );
}

/** Shows the data, a loading indicator, or the error. */
export function Loaded<T>({
  load,
  children,
}: {
  load: Load<T>;
  children: (data: T) => ComponentChildren;
}): VNode {
  if (load.error) return <Failure error={load.error} retry={load.reload} />;
  return load.isLoading ? <Loading /> : <>{children(load.data as T)}</>;
}

import type { Touched } from '../store/change';
import type { Address, Document, Labelled } from '../store/document';
import { addressKey } from '../store/document';
import type { Commit } from '../store/store';
import type { CachedDocuments, CachedKind } from './cached-documents';

/** The documents that one change writes and deletes. The last edit to an address wins. */
export class DocumentEdits {
  private readonly edits = new Map<string, Address | Document>();
  private readonly purges: Labelled[] = [];

  constructor(private readonly cached: CachedDocuments) {}

  get size(): number {
    return this.edits.size;
  }

  put(document: Document): void {
    this.edits.set(addressKey(document), document);
  }

  delete({ kind, org, id }: Address): void {
    this.edits.set(addressKey({ kind, org, id }), { kind, org, id });
  }

  purge(labelled: Labelled): void {
    this.purges.push(labelled);
  }

  /** Writes a cached document, or deletes it when there is no value. Setting the stored value is no edit. */
  set<Value>(kind: CachedKind<Value>, org: string, id: string, value: Value | undefined): void {
    const address = { kind: kind.name, org, id };
    const body = value && JSON.stringify(kind.schema.parse(value));
    if (body === JSON.stringify(this.cached.get(kind, org, id))) {
      this.edits.delete(addressKey(address));
    } else if (typeof body === 'string')
      this.put({ ...address, body, labels: [], rank: 0, text: '' });
    else this.delete(address);
  }

  /** A cached document as it will be once the change is made. */
  get<Value>(kind: CachedKind<Value>, org: string, id: string): Value | undefined {
    const edit = this.edits.get(addressKey({ kind: kind.name, org, id }));
    if (!edit) return this.cached.get(kind, org, id);
    return 'body' in edit ? (JSON.parse(edit.body) as Value) : undefined;
  }

  /** The edits as the change record lists them. Only cached documents carry their body. */
  touched(): Touched[] {
    return [...this.edits.values()].map((edit) => {
      const { kind, org, id } = edit;
      if (!('body' in edit)) return { kind, org, id, deleted: true };
      const isCached = this.cached.holdsKind(kind);
      return { kind, org, id, deleted: false, ...(isCached && { body: edit.body }) };
    });
  }

  writes(): Omit<Commit, 'change'> {
    const edits = [...this.edits.values()];
    return {
      purge: this.purges,
      delete: edits.filter((edit) => !('body' in edit)),
      put: edits.filter((edit) => 'body' in edit),
    };
  }
}

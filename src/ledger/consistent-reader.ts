import type { Change } from '../store/change';
import type { DocumentQuery, DocumentRange, StoredDocument } from '../store/document';
import { addressKey } from '../store/document';
import type { DocumentReader } from '../store/store';

import { RELOAD, type Replica } from './replica';

/**
 * The documents that one operation reads. Rules come from memory and documents from the store, so
 * this keeps the two in step: access to a document is never decided by rules that are older than it is.
 */
export class ConsistentReader implements DocumentReader {
  private readonly read = new Set<string>();
  private readonly deleted: string[] = [];
  /** A reload does not say which documents were deleted, so any may have been. */
  private hasReloaded = false;

  constructor(
    private readonly store: DocumentReader,
    private readonly replica: Replica,
    private readonly onBehind: () => Promise<void>,
  ) {}

  async getDocuments(kind: string, org: string, ids: readonly string[]): Promise<StoredDocument[]> {
    return ids.length === 0 ? [] : this.take(await this.store.getDocuments(kind, org, ids));
  }

  async findDocuments(query: DocumentQuery, range?: DocumentRange): Promise<StoredDocument[]> {
    return this.take(await this.store.findDocuments(query, range));
  }

  countDocuments(query: DocumentQuery): Promise<number> {
    return this.store.countDocuments(query);
  }

  notice(change: Change): void {
    if (change.operation === RELOAD) this.hasReloaded = true;
    for (const document of change.documents) {
      if (document.deleted) this.deleted.push(addressKey(document));
    }
  }

  /** Whether a document that was read has since been deleted. The rules on its id may now be for a new one. */
  get isStale(): boolean {
    return this.hasReloaded || this.deleted.some((key) => this.read.has(key));
  }

  private async take(documents: StoredDocument[]): Promise<StoredDocument[]> {
    for (const document of documents) this.read.add(addressKey(document));
    if (documents.some(({ revision }) => revision > this.replica.revision)) await this.onBehind();
    return documents;
  }
}

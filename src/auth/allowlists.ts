import { inRanges } from '../core/ip-ranges';
import type { CachedDocuments } from '../ledger/cached-documents';
import { SETTINGS, type Settings } from '../tenancy/documents';
import type { Caller } from './caller';

/** Checks callers' addresses against each org's IP allowlist. */
export class Allowlists {
  private readonly tests = new WeakMap<Settings, ReturnType<typeof inRanges>>();

  constructor(private readonly cached: CachedDocuments) {}

  admits({ address }: Caller, org: string): boolean {
    const settings = this.cached.get(SETTINGS, org, org);
    if (!settings || settings.ip_allowlist.length === 0) return true;
    const allows = this.tests.get(settings) ?? inRanges(settings.ip_allowlist);
    this.tests.set(settings, allows);
    return allows(address);
  }
}

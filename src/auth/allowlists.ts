import { SETTINGS, type Settings } from '../ledger/resident-kinds';
import type { Residents } from '../ledger/residents';
import { within } from './addresses';
import type { Caller } from './caller';

/** Holds users to the addresses that each org allows. */
export class Allowlists {
  private readonly tests = new WeakMap<Settings, ReturnType<typeof within>>();

  constructor(private readonly residents: Residents) {}

  admits({ address }: Caller, org: string): boolean {
    const settings = this.residents.get(SETTINGS, org, org);
    if (!settings || settings.ip_allowlist.length === 0) return true;
    const allows = this.tests.get(settings) ?? within(settings.ip_allowlist);
    this.tests.set(settings, allows);
    return allows(address);
  }
}

import type { RecordedStone, RuleSource, SiteRules, StoneRules } from '../../../shared/api/behaviours.ts'
import type { ConfigRow } from '../../../shared/api/config.ts'
import type { NumberedRoom } from '../../../shared/api/sites.ts'
import { sameRules } from '../../../shared/behaviours/placing.ts'
import { plural } from '../../../shared/format.ts'
import { toAddress } from '../../ble/address.ts'
import { KeptStore } from '../../workspace/kept-store.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { SiteStore } from '../../workspace/site-store.ts'
import { ConfigJobs } from '../config/config-jobs.ts'
import type { JobOptions, Task } from '../config/config-jobs.ts'
import type { Host } from '../context.ts'
import type { Health } from '../health/health.ts'
import type { JobQueue } from '../jobs/job-queue.ts'
import { advertisesOtherRules } from './drift.ts'
import { dangersOnRecord, putBack, recordWhole } from './put-back.ts'
import { planRules, readStoneRules } from './rule-edit.ts'
import { RuleSets, wantedOf } from './rule-sets.ts'
import { numberRoom, siteContext } from './site-context.ts'

const NO_PROFILE = { profile: null, dangers: [], skipped: () => [] } satisfies Partial<Task>

/** The rules that stones run by themselves. Writing them is a `Change`, like writing settings. */
export class Behaviours {
  readonly jobs: ConfigJobs

  constructor(
    private readonly host: Host,
    private readonly health: () => Health,
  ) {
    this.jobs = new ConfigJobs(host, 'rules')
  }

  get sets(): RuleSets {
    return new RuleSets(this.host.tools.workspace, this.host.requireSite().site)
  }

  read(deviceId: string): Promise<StoneRules> {
    const { host } = this
    const mac = host.tools.devices.get(deviceId)?.mac ?? deviceId
    const record = host.openSite?.ledger(host.isSimulated(deviceId)).byMac(mac)
    return host.visit(deviceId, (stone) => readStoneRules(stone, record?.firmware ?? null))
  }

  /** Reads what applying would change and which loads would switch, and writes nothing. */
  preview(source: RuleSource, macs: readonly string[], options: JobOptions = {}): JobQueue<ConfigRow> {
    return this.start(source, macs, options, true)
  }

  apply(source: RuleSource, macs: readonly string[], options: JobOptions = {}): JobQueue<ConfigRow> {
    return this.start(source, macs, options, false)
  }

  /** Takes the stones' own rules and settings as the record. */
  record(macs: readonly string[], options: JobOptions = {}): JobQueue<ConfigRow> {
    const title = 'Record rules and settings'
    return this.jobs.start(options, { ...NO_PROFILE, kind: 'record', title, macs, work: recordWhole })
  }

  numberRoom(room: Omit<NumberedRoom, 'number'>): number {
    return numberRoom(this.host.tools.workspace, this.host.requireSite().site, room)
  }

  /** Needs no radio. */
  overview(ledger: Ledger = this.host.requireSite().ledger()): SiteRules {
    const { workspace, site } = ledger
    const { place, hasPresenceSource } = siteContext(ledger)
    const stones = this.recordedStones(ledger)
    const inUse = new Set(
      ledger
        .list()
        .filter(isSetUp)
        .map(({ mac }) => mac),
    )
    const sets = new RuleSets(workspace, site).list().map((set) => {
      const wanted = wantedOf(set.rules)
      const users = stones.filter(({ mac, ruleSet }) => ruleSet === set.name && inUse.has(mac))
      const outdated = users.filter(({ rules }) => !sameRules(rules ?? [], wanted))
      return { ...set, macs: users.map(({ mac }) => mac), outdated: outdated.map(({ mac }) => mac) }
    })
    return { place, hasPresenceSource, rooms: new SiteStore(workspace).roomNumbers(site), sets, stones }
  }

  private recordedStones(ledger: Ledger): RecordedStone[] {
    const store = new KeptStore(ledger)
    const [rules, settings] = [store.all('rules'), store.all('settings')]
    const heard = this.health().advertisedRules(ledger)
    return ledger.list().flatMap((record) => {
      const { firmware, ruleSet } = record
      // A stone that was reset or removed still has its record, for whichever stone takes its place.
      const mac = record.state === 'removed' ? record.heldFor : record.mac
      if (mac === null || !(isSetUp(record) || rules.has(mac) || settings.has(mac))) return []
      const kept = rules.get(mac)
      const differs = advertisesOtherRules(kept, heard.get(record.stoneId))
      return {
        ...{ mac, firmware, ruleSet, rules: kept?.value ?? null, recordedAt: kept?.at ?? null },
        settings: Object.keys(settings.get(mac)?.value.settings ?? {}).length,
        matches: differs === null ? null : !differs,
      }
    })
  }

  private start(
    source: RuleSource,
    macs: readonly string[],
    options: JobOptions,
    dryRun: boolean,
  ): JobQueue<ConfigRow> {
    const { jobs } = this
    if (source.type === 'undo') return jobs.undo(source.changeId, { ...options, dryRun, only: macs })
    const task = { ...NO_PROFILE, kind: dryRun ? ('preview' as const) : ('apply' as const), macs }
    if (source.type === 'record') {
      const addresses = macs.map(toAddress)
      const ledger = this.host.requireSite().ledger(this.host.isSimulated(addresses[0] ?? ''))
      const dangers = dryRun ? [] : dangersOnRecord(ledger, addresses)
      const title = 'Put back what is on record'
      return jobs.start(options, { ...task, title, dangers, work: (work) => putBack(work, dryRun) })
    }
    const { name, rules } = source.type === 'set' ? this.sets.get(source.name) : { ...source, name: null }
    const target = { rules: wantedOf(rules), set: name }
    return jobs.start(options, {
      ...task,
      title: name === null ? `Write ${plural(rules.length, 'rule')}` : `Apply ${name}`,
      work: async ({ stone, ledger, mac, change, consent, onWrite }) => ({
        changes: [],
        rules: await (dryRun
          ? planRules(stone, ledger, mac, target)
          : change.applyRules(stone, mac, target, consent, onWrite)),
      }),
    })
  }
}

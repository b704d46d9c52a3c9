/** The asset commands that need a radio or a dongle. */
import type { Asset, StoneSync } from '../../../../shared/api/assets.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import { formatCrc } from '../../../../shared/assets/compile.ts'
import { canBeTried, tryFilters } from '../../../../shared/assets/trial.ts'
import { plural } from '../../../../shared/format.ts'
import { Advertisers } from '../../../features/assets/advertisers.ts'
import { SiteFilters } from '../../../features/assets/site-filters.ts'
import { every, sleep } from '../../../support/clock.ts'
import type { Clock } from '../../../support/clock.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printItems, printJson, printLine, say } from '../output.ts'
import { onInterrupt } from '../terminal.ts'
import { findStone, openSite, startDongle, startRadio, withStudio } from '../with-studio.ts'

type SiteOptions = GlobalOptions & { site: string }
type Timed = { seconds: number }

/** Ends early at Ctrl-C, or when `look` returns true. */
async function listen(clock: Clock, seconds: number, look: () => boolean | void = () => {}): Promise<void> {
  const enough = new AbortController()
  const stops = [onInterrupt(() => enough.abort()), every(clock, 500, () => look() && enough.abort())]
  await sleep(clock, seconds * 1000, enough.signal).catch(() => {})
  for (const stop of stops) stop()
}

function requirePort({ port }: GlobalOptions, remedy: string): void {
  if (port === undefined) throw new StudioError('INVALID_INPUT', 'No dongle is named.', remedy)
}

export function test(options: SiteOptions & Timed): Promise<void> {
  return withStudio(options, async (studio) => {
    const { radio, clock, workspace } = studio.tools
    const { filters } = new SiteFilters(workspace, studio.sites.get(options.site)).compiled()
    for (const { id } of filters.filter(({ filter }) => !canBeTried(filter))) {
      say(`Warning: filter ${id} uses a field that this computer's radio does not pass on.`)
    }
    await startRadio(studio)
    const advertisers = new Advertisers(radio, clock)
    await listen(clock, options.seconds).finally(advertisers.close)

    const { simulated, problem } = radio.status
    const rows = advertisers
      .list()
      .map((device) => {
        const { id, mac, name, rssi } = device
        return { id, mac, name, rssi, ...tryFilters(filters, device), simulated }
      })
      .sort((a, b) => b.filterIds.length - a.filterIds.length || b.rssi - a.rssi)
    printItems(rows, options.json, {
      MAC: (row) => row.mac ?? row.id,
      Name: (row) => row.name,
      dBm: (row) => row.rssi,
      Result: (row) => (row.falsePositive ? 'false positive' : row.outcome),
      Filters: (row) => row.filterIds.join(', '),
      'Reported as': (row) => row.reportedAs.join(', '),
    })
    if (problem) throw StudioError.fromJSON(problem)
    say(
      `${rows.filter(({ outcome }) => outcome === 'passes').length} of ${plural(rows.length, 'device')} would pass.`,
    )
  })
}

export function upload(mac: string | undefined, options: SiteOptions & { yes?: boolean }): Promise<void> {
  if (mac === undefined) requirePort(options, "Give --port, or a stone's MAC address.")
  return withStudio(options, async (studio) => {
    const { id } = await findStone(studio, mac ?? 'dongle', options.site)
    const result = await studio.assets.filters.upload({ deviceId: id, replaceUnknown: options.yes })
    if (options.json) printJson({ ...result, simulated: studio.isSimulated(id) })
    const version = `version ${result.masterVersion}, CRC ${formatCrc(result.masterCrc)}`
    say(
      result.committed
        ? `Committed as ${version}. The mesh now spreads it: see "filters status".`
        : `The stone has these filters already, as ${version}.`,
    )
  })
}

export function status(options: SiteOptions & Timed): Promise<number> {
  return withStudio(options, async (studio) => {
    const { filters } = studio.assets
    const open = await openSite(studio, options.site)
    await startRadio(studio)
    if (options.port !== undefined) await filters.askDongle()
    const able = (): StoneSync[] => filters.stones().filter(({ status }) => status !== 'unsupported')
    const lagging = (): number => able().filter(({ status }) => status !== 'synchronised').length
    // Without records there is no telling how many stones are still to be heard.
    const isDone = (): boolean => open.ledger(filters.simulated).list().length > 0 && lagging() === 0
    await listen(studio.tools.clock, options.seconds, isDone).finally(studio.tools.devices.watch())

    const rows = filters.stones().map((stone) => ({ ...stone, simulated: filters.simulated }))
    printItems(rows, options.json, {
      Id: (row) => row.stoneId,
      Name: (row) => row.name,
      Room: (row) => row.room,
      Filters: (row) => row.status,
      Version: (row) => row.masterVersion,
      CRC: (row) => (row.masterCrc === null ? null : formatCrc(row.masterCrc)),
    })
    say(`${able().length - lagging()} of ${plural(able().length, 'stone')} synchronised.`)
    return able().length > 0 && lagging() === 0 ? EXIT.done : EXIT.failed
  })
}

const stoneOf = ({ nearest }: Asset): string => nearest.stone ?? `Stone ${nearest.stoneId}`

export function assets(options: GlobalOptions & Timed & { site?: string; follow?: boolean }): Promise<void> {
  requirePort(options, 'Give --port: asset reports reach a computer only through a dongle.')
  return withStudio(options, async (studio) => {
    if (options.site !== undefined) await openSite(studio, options.site)
    await startDongle(studio)
    const { simulated, inSite } = await studio.dongle.ready()
    if (options.site !== undefined && !inSite)
      say('The dongle is not part of that site, so nothing has a name.')
    const current = () => studio.assets.details().map((asset) => ({ ...asset, simulated }))

    let places = new Map<string, number>()
    function printMoves(): void {
      const all = current()
      for (const asset of all.filter(({ id, nearest }) => places.get(id) !== nearest.stoneId)) {
        const fields = [new Date(asset.lastSeen).toISOString(), asset.name ?? asset.id, stoneOf(asset)]
        if (options.json) printJson(asset)
        else printLine([...fields, asset.nearest.room ?? ''].join('  ').trimEnd())
      }
      places = new Map(all.map(({ id, nearest }) => [id, nearest.stoneId]))
    }
    await listen(studio.tools.clock, options.seconds, options.follow ? printMoves : undefined)

    const rows = current().sort((a, b) => a.id.localeCompare(b.id))
    if (options.follow) printMoves()
    else {
      printItems(rows, options.json, {
        Asset: (row) => row.id,
        Name: (row) => row.name,
        Room: (row) => row.nearest.room,
        'Nearest stone': stoneOf,
        dBm: (row) => row.nearest.rssi,
        Stones: (row) => row.signals.length,
        'Seconds ago': (row) => Math.round((studio.tools.clock.now() - row.lastSeen) / 1000),
      })
    }
    const { problem } = studio.dongle.status
    if (problem) throw StudioError.fromJSON(problem)
    say(
      `Heard of ${plural(rows.length, 'asset')}.${rows.length ? '' : ' Stones report only what passes a filter.'}`,
    )
  })
}

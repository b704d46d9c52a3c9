/** The chosen packages, and the job that gives them to stones of the selected site. */
import { StudioError } from '../../../shared/api/errors.ts'
import { FIRMWARE_STEPS, PACKAGE_KINDS, packagesOf } from '../../../shared/api/firmware.ts'
import type {
  FirmwareRow,
  FirmwareView,
  Offer,
  PackageInfo,
  PackageKind,
  UpdateCandidate,
} from '../../../shared/api/firmware.ts'
import type { JobControl } from '../../../shared/api/jobs.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { parseMac } from '../../../shared/identity.ts'
import { planUpdate } from '../../../shared/update-plan.ts'
import type { StoneFacts } from '../../../shared/update-plan.ts'
import { initPacketFor, simulatedImage } from '../../simulator/firmware-image.ts'
import { RELEASES } from '../../simulator/releases.ts'
import { quote } from '../../support/text.ts'
import type { Host } from '../context.ts'
import type { Dongle } from '../dongle/dongle.ts'
import { JobQueue } from '../jobs/job-queue.ts'
import { READY } from '../jobs/job.ts'
import { FRESH_MS } from '../../../shared/nearest.ts'
import { checkFirmware } from './package.ts'
import { choiceOf, offerOf, readChoice } from './release-folder.ts'
import type { Choice } from './release-folder.ts'
import { StoneUpdate } from './update-stone.ts'
import type { Update } from './update-stone.ts'

export interface UpdateOptions {
  force?: boolean
  idleTimeoutMs?: number
}

/** A stone that hangs under bootloader 2.0.0 is silent for 65 minutes before it shows itself in DFU mode. */
const IDLE_TIMEOUT_MS = 75 * 60_000

const UNTOUCHED = {
  before: null,
  firmware: null,
  bootloaderBefore: null,
  bootloader: null,
  outcome: null,
  percent: 0,
  written: false,
  disturbed: false,
  intensityBefore: null,
  loadWarning: null,
  advice: null,
} as const

export class Firmware {
  private chosen: Choice | null = null
  private queue: JobQueue<FirmwareRow> | null = null

  constructor(
    private readonly host: Host,
    private readonly dongle: Dongle,
  ) {
    host.siteChanges.on(() => (this.queue = null))
  }

  get offer(): Offer {
    return offerOf(this.chosen)
  }

  view(): FirmwareView {
    const queue = this.queue?.snapshot() ?? null
    const { offer } = this
    const folder = this.chosen?.folder ?? null
    return {
      package: offer.firmware ?? offer.bootloader,
      offer,
      folder,
      stones: queue ? [] : this.candidates(),
      queue,
    }
  }

  /** A zip, or a folder of releases. Returns the firmware, or else the bootloader. */
  load(path: string, version?: string): PackageInfo {
    return this.choose(readChoice(path, version))
  }

  loadSimulated(): PackageInfo {
    const image = simulatedImage(RELEASES.at(-1)!)
    const source = { fileName: 'Generated for the simulator', sha1Checked: false }
    return this.choose(choiceOf(checkFirmware(initPacketFor(image), image, source)))
  }

  /** The site's stones, then whatever else is heard with its keys, in setup mode or in DFU mode. */
  candidates(): UpdateCandidate[] {
    const { host } = this
    const devices = host.namedDevices()
    const attached = devices.find(({ via }) => via === 'serial')?.mac
    const now = host.tools.clock.now()
    const heard = new Map(
      devices
        .filter(({ via, lastSeen }) => !via && now - lastSeen <= FRESH_MS)
        .map((device) => [device.mac, device]),
    )
    const records = host
      .requireSite()
      .ledger()
      .list()
      .filter(({ stage }) => stage !== 'reserved')
    const listed = new Map(records.map((record) => [record.mac, record]))
    const others = [...heard.values()].filter(
      ({ validated, mode }) => validated || mode === 'setup' || mode === 'dfu',
    )
    return [...new Set([...listed.keys(), ...others.map(({ mac }) => mac).sort()])].flatMap((mac) => {
      if (mac === null || mac === attached) return []
      const { name = null, room = null } = listed.get(mac) ?? {}
      const { mode = null, rssi = null } = heard.get(mac) ?? {}
      return [
        {
          mac,
          name,
          room,
          listed: listed.has(mac),
          ...factsOf(listed.get(mac)),
          ...(mode && { inDfu: mode === 'dfu' }),
          mode,
          rssi,
        },
      ]
    })
  }

  /** Touches no device but those at these addresses. The radio must be ready, so that its kind is known. */
  start(
    addresses: string[],
    { force = false, idleTimeoutMs = IDLE_TIMEOUT_MS }: UpdateOptions = {},
  ): JobQueue<FirmwareRow> {
    const { host, chosen } = this
    host.tools.jobs.refuseWhileBusy()
    if (!chosen) throw new StudioError('WRONG_STATE', 'No package is chosen.', 'Choose one first.')
    this.checkRadio()
    const ledger = host.requireSite().ledger()
    const rows = toMacs(addresses).map((mac, index): FirmwareRow => {
      const record = ledger.byMac(mac)
      const { name = 'Not on record', room = null, stoneId = null } = record ?? {}
      const planned = planUpdate(factsOf(record), this.offer, force).steps
      return { ...READY, ...UNTOUCHED, row: index + 1, name, room, mac, stoneId, planned, delivered: [] }
    })
    const update: Update = {
      tools: { ...host.tools, ledger },
      packages: chosen,
      force,
      checkAllowed: (deviceId) => {
        this.checkRadio()
        if (this.dongle.reaches(deviceId)) throw onSerialPort()
      },
    }
    this.queue = new JobQueue(rows, FIRMWARE_STEPS, update.tools)
    this.queue.begin({
      kind: 'firmware',
      work: (turn) => new StoneUpdate(update, turn).run(),
      loadWarning: ({ disturbed }) =>
        disturbed ? 'It may still be in DFU mode, and its load may be on.' : null,
      onTrial: () => isOnTrial(rows),
      isUnharmed: ({ written, disturbed }) => !written && !disturbed,
      // A stone that waited in DFU mode for a link would be out of service for that long too.
      stonesAtOnce: host.tools.links.maxLinks,
      idleTimeoutMs,
    })
    return this.queue
  }

  control(control: JobControl): void {
    if (!this.queue) throw new StudioError('WRONG_STATE', 'There is no update.', 'Start one first.')
    this.queue.control(control)
  }

  dismiss(): void {
    this.queue?.refuseWhileRunning()
    this.queue = null
  }

  private choose(choice: Choice): PackageInfo {
    this.dismiss()
    this.chosen = choice
    return (choice.firmware ?? choice.bootloader)!.info
  }

  private checkRadio(): void {
    const simulated = packagesOf(this.offer).some((info) => info.simulated)
    if (!simulated || this.host.tools.radio.status.simulated) return
    throw new StudioError(
      'INVALID_INPUT',
      'This package is simulated, and is never sent to a real stone.',
      'Choose the zip of a firmware release.',
    )
  }
}

export function factsOf(record: StoneRecord | undefined): StoneFacts {
  const { firmware = null, bootloader = null, hardware = null, inDfu = false } = record ?? {}
  return { firmware, bootloader, hardware, inDfu }
}

/** Until a stone was updated, and for as long as one waits for a package that no stone has run yet. */
function isOnTrial(rows: readonly FirmwareRow[]): boolean {
  const proven = new Set(rows.flatMap(({ outcome, delivered }) => (outcome === 'updated' ? delivered : [])))
  const open = rows.filter(({ status }) => status === 'waiting' || status === 'active')
  const isAwaited = (kind: PackageKind): boolean =>
    open.some(({ planned, delivered }) => planned.includes(kind) || delivered.includes(kind))
  return proven.size === 0 || PACKAGE_KINDS.some((kind) => !proven.has(kind) && isAwaited(kind))
}

function onSerialPort(): StudioError {
  return new StudioError(
    'WRONG_STATE',
    'This stone is in use on the serial port, which cannot carry an update.',
    'Disconnect the port, and update it over Bluetooth.',
  )
}

export function toMacs(addresses: string[]): string[] {
  if (addresses.length === 0)
    throw new StudioError('INVALID_INPUT', 'No stone was chosen.', 'Choose one or more.')
  const macs = addresses.map((address) => {
    const mac = parseMac(address)
    if (mac) return mac
    throw new StudioError(
      'INVALID_ADDRESS',
      `${quote(address)} is no MAC address.`,
      'Give one like "f7:19:a4:ef:ea:f6".',
    )
  })
  return [...new Set(macs)]
}

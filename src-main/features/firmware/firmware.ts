/** The chosen package, and the job that gives it to stones of the selected site. */
import { StudioError } from '../../../shared/api/errors.ts'
import { FIRMWARE_STEPS } from '../../../shared/api/firmware.ts'
import type { FirmwareRow, FirmwareView, PackageInfo, UpdateCandidate } from '../../../shared/api/firmware.ts'
import type { JobControl } from '../../../shared/api/jobs.ts'
import { parseMac } from '../../../shared/identity.ts'
import { initPacketFor, simulatedImage } from '../../simulator/firmware-image.ts'
import { RELEASES } from '../../simulator/releases.ts'
import { quote } from '../../support/text.ts'
import type { Host } from '../context.ts'
import type { Dongle } from '../dongle/dongle.ts'
import { JobQueue } from '../jobs/job-queue.ts'
import { READY } from '../jobs/job.ts'
import { FRESH_MS } from '../jobs/stone-finder.ts'
import { checkFirmware, readPackage } from './package.ts'
import type { FirmwarePackage } from './package.ts'
import { updateStone } from './update-stone.ts'
import type { Update } from './update-stone.ts'

export interface UpdateOptions {
  force?: boolean
  idleTimeoutMs?: number
}

/** Transfers share the radio's air time, and each stone is out of service for as long as its own lasts. */
const STONES_AT_ONCE = 2

export class Firmware {
  private chosen: FirmwarePackage | null = null
  private queue: JobQueue<FirmwareRow> | null = null

  constructor(
    private readonly host: Host,
    private readonly dongle: Dongle,
  ) {
    host.siteChanges.on(() => (this.queue = null))
  }

  view(): FirmwareView {
    const queue = this.queue?.snapshot() ?? null
    return { package: this.chosen?.info ?? null, stones: queue ? [] : this.candidates(), queue }
  }

  load(path: string): PackageInfo {
    return this.choose(readPackage(path))
  }

  loadSimulated(): PackageInfo {
    const image = simulatedImage(RELEASES.at(-1)!)
    const source = { fileName: 'Generated for the simulator', sha1Checked: false }
    return this.choose(checkFirmware(initPacketFor(image), image, source))
  }

  /** The site's list, then whatever else is heard with its keys, in setup mode or in DFU mode. */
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
      const { name = null, room = null, firmware = null } = listed.get(mac) ?? {}
      const { mode = null, rssi = null } = heard.get(mac) ?? {}
      return [{ mac, name, room, listed: listed.has(mac), firmware, mode, rssi }]
    })
  }

  /** Touches no device but those at these addresses. The radio must be ready, so that its kind is known. */
  start(addresses: string[], { force = false, idleTimeoutMs }: UpdateOptions = {}): JobQueue<FirmwareRow> {
    const { host, chosen } = this
    host.tools.jobs.refuseWhileBusy()
    if (!chosen) throw new StudioError('WRONG_STATE', 'No package is chosen.', 'Choose one first.')
    this.checkRadio(chosen.info)
    const ledger = host.requireSite().ledger()
    const rows = toMacs(addresses).map((mac, index): FirmwareRow => {
      const { name = 'Not in the list', room = null, stoneId = null } = ledger.byMac(mac) ?? {}
      const progress = { before: null, firmware: null, outcome: null, percent: 0 }
      return {
        ...READY,
        row: index + 1,
        name,
        room,
        mac,
        stoneId,
        ...progress,
        intensityBefore: null,
        loadWarning: null,
      }
    })
    const update: Update = {
      tools: host.tools,
      firmware: chosen,
      force,
      checkAllowed: (deviceId) => {
        this.checkRadio(chosen.info)
        if (this.dongle.reaches(deviceId)) throw onSerialPort()
      },
      record(mac, firmware) {
        const record = ledger.byMac(mac)
        if (record && firmware === null) ledger.dfuBegun(record.stoneId)
        else if (record) ledger.dfuEnded(record.stoneId, { firmware })
      },
    }
    this.queue = new JobQueue(rows, FIRMWARE_STEPS, { ...host.tools, ledger })
    this.queue.begin({
      title: 'a firmware update',
      work: (turn) => updateStone(update, turn),
      // A stone that needed no update says nothing about the package.
      onTrial: () => !rows.some(({ outcome }) => outcome === 'updated'),
      stonesAtOnce: Math.min(STONES_AT_ONCE, host.tools.links.maxLinks),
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

  private choose(firmware: FirmwarePackage): PackageInfo {
    this.dismiss()
    this.chosen = firmware
    return firmware.info
  }

  private checkRadio({ simulated }: PackageInfo): void {
    if (!simulated || this.host.tools.radio.status.simulated) return
    throw new StudioError(
      'INVALID_INPUT',
      'This package is simulated, and is never sent to a real stone.',
      'Choose the zip of a firmware release.',
    )
  }
}

function onSerialPort(): StudioError {
  return new StudioError(
    'WRONG_STATE',
    'This stone is in use on the serial port, which cannot carry an update.',
    'Disconnect the port, and update it over Bluetooth.',
  )
}

function toMacs(addresses: string[]): string[] {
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

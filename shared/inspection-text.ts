/** An inspection in words, for the app and the terminal alike. */
import { valueOf } from './api/inspection.ts'
import type {
  Inspection,
  InspectionValues,
  ItemName,
  Missing,
  Readings,
  StoneClock,
} from './api/inspection.ts'
import { plural, STONE_ERROR_LABELS } from './format.ts'
import { parseUuid } from './identity.ts'
import { describeSwitchCommand, describeSwitchState } from './protocol/diagnostics.ts'
import { DEVICE_INFORMATION, NORMAL_SERVICE, SETUP_SERVICE } from './protocol/gatt.ts'
import { V0_SERVICES, V3_SERVICES, V4_SERVICES } from './protocol/legacy/gatt.ts'
import { GENERATIONS } from './protocol/legacy/generations.ts'
import type { Generation } from './protocol/legacy/generations.ts'
import { describeSunTimes } from './place.ts'
import { formatExactDuration, formatStoneTime } from './stone-time.ts'
import { bootloaderText } from './versions.ts'

export interface Fact {
  label: string
  text: string
  status: 'ok' | Missing['status']
}

export type TableName = 'switchHistory' | 'behaviours' | 'microapps' | 'gatt'

export interface ItemTable {
  title: string
  columns: string[]
  rows: string[][]
  /** Why there are no rows. */
  placeholder: Omit<Fact, 'label'>
}

/** Both clocks count whole seconds, and the answer takes a moment to arrive. */
const DRIFT_RESOLUTION_S = 1
/** UICR bytes that the factory left unwritten. */
const UNWRITTEN = [0, 0xff]

export function describeDrift({ driftSeconds }: StoneClock): string {
  if (driftSeconds === null) return 'Unknown'
  if (Math.abs(driftSeconds) <= DRIFT_RESOLUTION_S) return 'On time'
  return `${formatExactDuration(Math.abs(driftSeconds))} ${driftSeconds > 0 ? 'ahead' : 'behind'}`
}

function describeEvents({ count, lastTimestamp }: InspectionValues['adcRestarts']): string {
  return count > 0 && lastTimestamp > 0
    ? `${count}, last at ${formatStoneTime(lastTimestamp)}`
    : String(count)
}

function describePresence(profiles: InspectionValues['presence']): string {
  const place = (room: number): string => (room === 0 ? 'the site' : `room ${room}`)
  return (
    profiles.map(({ profile, rooms }) => `Profile ${profile} in ${rooms.map(place).join(', ')}`).join('; ') ||
    'Nobody'
  )
}

function generationFact(generation: Generation): Fact {
  const text = GENERATIONS[generation].encrypted ? generation : `${generation}, unencrypted`
  return { label: 'Generation', status: 'ok', text }
}

/** Facts by the title of their group. */
export function factsOf({ items, generation }: Inspection): Record<string, Fact[]> {
  function fact<Name extends ItemName>(
    label: string,
    name: Name,
    describe: (value: InspectionValues[Name]) => string = String,
  ): Fact {
    const reading: Readings[Name] = items[name]
    return {
      label,
      status: reading.status,
      text: reading.status === 'ok' ? describe(reading.value) : reading.reason,
    }
  }
  return {
    Errors: [
      fact(
        'Active errors',
        'errors',
        (errors) => errors.map((error) => STONE_ERROR_LABELS[error]).join(', ') || 'None',
      ),
    ],
    Clock: [
      fact('Time', 'clock', ({ localTimestamp }) => formatStoneTime(localTimestamp)),
      fact('Drift', 'clock', describeDrift),
      fact('Sun times', 'sunTimes', describeSunTimes),
    ],
    Restarts: [
      fact('Uptime', 'uptimeSeconds', formatExactDuration),
      fact('Reset counter', 'resetCounter'),
      fact('Last reset', 'resetReason', ({ reasons }) => reasons.join(', ')),
    ],
    Versions: [
      fact('Firmware', 'firmware'),
      ...(generation === '5.x' ? [] : [generationFact(generation)]),
      fact(
        'Bootloader',
        'bootloader',
        (found) => `${bootloaderText(found)}, DFU version ${found.dfuVersion}`,
      ),
      fact('Hardware', 'hardware'),
      fact('MAC address', 'mac'),
    ],
    UICR: [
      fact(
        'Board',
        'uicr',
        (uicr) => `${uicr.board}, version ${uicr.hardwareMajor}.${uicr.hardwareMinor}.${uicr.hardwarePatch}`,
      ),
      fact('Product', 'uicr', (uicr) => `Family ${uicr.productFamily}, type ${uicr.productType}`),
      fact('Variant', 'uicr', ({ region, housing }) => `Region ${region}, housing ${housing}`),
      fact('Made', 'uicr', ({ productionWeek, productionYear }) =>
        UNWRITTEN.includes(productionYear)
          ? 'Not recorded'
          : `Week ${productionWeek} of ${2000 + productionYear}`,
      ),
    ],
    Memory: [
      fact('Least free RAM', 'ram', ({ minFree }) => plural(minFree, 'byte')),
      fact('Heap end', 'ram', ({ maxHeapEnd }) => `0x${maxHeapEnd.toString(16)} at most`),
      fact('Stack end', 'ram', ({ minStackEnd }) => `0x${minStackEnd.toString(16)} at least`),
      fact('Heap refusals', 'ram', ({ sbrkFailures }) => String(sbrkFailures)),
    ],
    'Scheduler and ADC': [
      fact('Least free slots', 'schedulerMinFree'),
      fact('ADC restarts', 'adcRestarts', describeEvents),
      fact('Channel swaps', 'adcChannelSwaps', describeEvents),
    ],
    Automation: [
      fact('Rules', 'behavioursEnabled', (enabled) => (enabled ? 'Enabled' : 'Disabled')),
      fact('Presence', 'presence', describePresence),
      fact(
        'Microapp slots',
        'microapps',
        ({ maxApps, maxAppSize, sdkVersion }) =>
          `${maxApps} of ${maxAppSize} bytes, SDK ${sdkVersion.major}.${sdkVersion.minor}`,
      ),
    ],
  }
}

const SERVICES = {
  Crownstone: [V0_SERVICES.normal, V3_SERVICES.normal, V4_SERVICES.normal, NORMAL_SERVICE],
  Setup: [V0_SERVICES.setup, V3_SERVICES.setup, V4_SERVICES.setup, SETUP_SERVICE],
  'Device information': [DEVICE_INFORMATION],
  General: [V0_SERVICES.general],
  Power: [V0_SERVICES.power],
  'Indoor localisation': [V0_SERVICES.localisation],
  Schedule: [V0_SERVICES.schedule],
  Mesh: [V0_SERVICES.mesh],
}

const GATT_NAMES = new Map<string, string>(
  Object.entries(SERVICES).flatMap(([service, generations]) =>
    generations
      .flatMap((uuids) => Object.entries<string>(uuids))
      .map(([name, uuid]): [string, string] => {
        const words = name
          .replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)
          .replace(/^(mac|pwm|rssi)/, (word) => word.toUpperCase())
        return [uuid, name === 'uuid' ? service : words[0]!.toUpperCase() + words.slice(1)]
      }),
  ),
)

function describeMicroapp(app: InspectionValues['microapps']['apps'][number]): string {
  const faults = {
    'used too much memory': app.usedTooMuchMemory,
    'caused a reboot': app.causedReboot,
    'took too long': app.tookTooLong,
  }
  const found = Object.entries(faults).flatMap(([fault, happened]) => (happened ? [fault] : []))
  return [app.enabled ? 'Enabled' : 'Disabled', ...found].join(', ')
}

export function tablesOf({ items }: Inspection): Record<TableName, ItemTable> {
  function table<Name extends ItemName>(
    name: Name,
    { none, ...head }: { title: string; columns: string[]; none: string },
    toRows: (value: InspectionValues[Name]) => string[][],
  ): ItemTable {
    const reading: Readings[Name] = items[name]
    if (reading.status === 'ok')
      return { ...head, rows: toRows(reading.value), placeholder: { status: 'ok', text: none } }
    return { ...head, rows: [], placeholder: { status: reading.status, text: reading.reason } }
  }
  const active = valueOf(items.activeBehaviours)
  return {
    switchHistory: table(
      'switchHistory',
      {
        title: 'Switch history',
        columns: ['Time', 'Command', 'Result', 'Source'],
        none: 'No switch command since it started',
      },
      (events) =>
        events
          .toReversed()
          .map((event) => [
            formatStoneTime(event.timestamp),
            describeSwitchCommand(event.command),
            describeSwitchState(event),
            event.source,
          ]),
    ),
    behaviours: table(
      'behaviours',
      { title: 'Rules', columns: ['Index', 'Rule', 'Now'], none: 'No rules are stored' },
      (stored) =>
        stored.map(({ index, sentence }) => [
          String(index),
          sentence,
          !active ? 'Unknown' : active.includes(index) ? 'Active' : 'Idle',
        ]),
    ),
    microapps: table(
      'microapps',
      {
        title: 'Microapps',
        columns: ['Index', 'Build', 'SDK', 'Checksum test', 'Boot test', 'State'],
        none: 'No microapp is installed',
      },
      ({ apps }) =>
        apps.flatMap((app, index) => {
          const sdk = `${app.sdkVersion.major}.${app.sdkVersion.minor}`
          const row = [
            String(index),
            String(app.buildVersion),
            sdk,
            app.checksumTest,
            app.bootTest,
            describeMicroapp(app),
          ]
          // Validating a new app clears `hasData`.
          return app.hasData || app.checksumTest === 'passed' ? [row] : []
        }),
    ),
    gatt: table(
      'gatt',
      {
        title: 'GATT table',
        columns: ['Service', 'Characteristic', 'UUID', 'Properties'],
        none: 'No characteristics',
      },
      (entries) =>
        entries.map(({ service, uuid, properties }) => [
          GATT_NAMES.get(service) ?? service,
          GATT_NAMES.get(uuid) ?? '-',
          parseUuid(uuid) ?? uuid,
          properties.join(', '),
        ]),
    ),
  }
}

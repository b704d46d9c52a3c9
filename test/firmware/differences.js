// Where the simulator and firmware 5.7.0 may answer differently. docs/simulator.md has the same list.
import { COMMANDS } from '../../shared/protocol/commands.ts'

const BOTH = ['setup', 'normal']
const sameCode = (firmware, simulator) => firmware.code === simulator.code

/** Each must show in each of its `modes`, on a probe that it names, and in the way that `holds` says. */
export const DIFFERENCES = [
  {
    why: 'The first boot is not counted',
    modes: BOTH,
    probes: /^get resetCounter /,
    holds: (firmware, simulator) =>
      parseInt(firmware.data.slice(12, 14), 16) === parseInt(simulator.data.slice(12, 14), 16) + 1,
  },
  {
    why: 'A plug does not start its UART in setup mode, so it misses no session nonce there',
    modes: ['setup'],
    probes: /^uartMessage /,
    holds: (firmware, simulator) => firmware.code === 'NOT_FOUND' && simulator.code === 'SUCCESS',
  },
]

/** Measurements, times and uninitialised memory: only their code and size can agree. */
const VARYING = [
  /^get (accumulatedEnergy|powerUsage|temperature) /,
  // The firmware calibrates this by itself, once the relay has been open for a while.
  /^get powerZero (current|again|stored)/,
  /^get (assetFilter\d+|mesh\w+V5) again/,
  /^setup: get mesh(IvIndex|SequenceNumber) again/,
  /^get(Time|Uptime|SchedulerMinFree|RamStatistics|PowerSamples) /,
]

/** Bytes that were never initialised, or follow the time. */
const VARYING_BYTES = [
  [/^get meshIvIndex /, (index) => index >= 11],
  // The clock, and what is known only a while after a boot: the behaviours' wish, dimmer power, presence.
  [/^getBehaviourDebug /, (index) => index < 4 || [13, 15, 49].includes(index)],
  [/^getSwitchHistory /, (index) => index > 0 && (index - 1) % 8 < 4],
]
const WITH_STATE_HEADER = [COMMANDS.getState.type, COMMANDS.setState.type, COMMANDS.meshCommand.type]
const STATE_HEADER_SIZE = 6

const withoutLevel = (label) => label.replace(/^\w+: /, '')

/** The answer with dots in place of the bytes that say nothing. */
function comparable(label, { type, code, data }) {
  const isAbout = (probes) => probes.test(label) || probes.test(withoutLevel(label))
  const [, isVaryingByte] = VARYING_BYTES.find(([probes]) => isAbout(probes)) ?? []
  const varies = (index) =>
    VARYING.some(isAbout) ||
    isVaryingByte?.(index) ||
    // The header's reserved byte, and the buffer that follows a refusal.
    (WITH_STATE_HEADER.includes(type) && index === STATE_HEADER_SIZE - 1) ||
    (type === COMMANDS.getState.type && code !== 'SUCCESS' && index >= STATE_HEADER_SIZE)
  return { code, data: data.replace(/../g, (byte, at) => (varies(at / 2) ? '..' : byte)) }
}

/** The differences that are not listed, and the listed ones that showed. */
export function compare(firmwareAnswers, simulatorAnswers) {
  const [unlisted, seen] = [[], new Set()]
  for (const label of firmwareAnswers.keys()) {
    const firmware = comparable(label, firmwareAnswers.get(label))
    const simulator = comparable(label, simulatorAnswers.get(label))
    if (sameCode(firmware, simulator) && firmware.data === simulator.data) continue
    const listed = DIFFERENCES.find(
      ({ probes, holds }) => probes.test(withoutLevel(label)) && holds(firmware, simulator),
    )
    if (listed) seen.add(listed)
    else unlisted.push({ label, firmware, simulator })
  }
  return { unlisted, seen: DIFFERENCES.filter((difference) => seen.has(difference)) }
}

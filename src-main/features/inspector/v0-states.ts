/** The states of firmware 0.4, read once or as they change, and what it hears on its mesh. */
import { STATE_LABELS } from '../../../shared/api/v0-panels.ts'
import type { StateLine, V0Notification, WatchSubject } from '../../../shared/api/v0-panels.ts'
import { describeSwitchState } from '../../../shared/protocol/diagnostics.ts'
import type { SwitchState } from '../../../shared/protocol/fields.ts'
import { describeMeshAddress, describeMeshBody } from '../../../shared/protocol/legacy/v0-writes.ts'
import { formatStoneTime } from '../../../shared/stone-time.ts'
import type { V0Connection, WatchableState } from '../../ble/legacy/v0-connection.ts'
import { attempt } from './reading.ts'

type Name = StateLine['name']
type Value = number | SwitchState

const WATCHABLE: WatchableState[] = ['switchState', 'temperature', 'time', 'resetCounter']
const UNITS: Partial<Record<Name, string>> = { temperature: ' °C', powerUsage: ' W', rssi: ' dBm' }

function lineOf(name: Name, value: Value): StateLine {
  if (typeof value !== 'number') return { name, value, text: describeSwitchState(value) }
  return { name, value, text: name === 'time' ? formatStoneTime(value) : `${value}${UNITS[name] ?? ''}` }
}

function readValue(stone: V0Connection, name: Name): Promise<Value> {
  // These two have characteristics of their own.
  if (name === 'powerUsage') return stone.readPowerW()
  return name === 'rssi' ? stone.readRssi() : stone.readState(name)
}

export async function readStates(stone: V0Connection): Promise<StateLine[]> {
  const lines: StateLine[] = []
  for (const name of Object.keys(STATE_LABELS) as Name[]) {
    const asked = { level: stone.level, firmware: null }
    const reading = await attempt({ access: 'basic' }, asked, () => readValue(stone, name))
    lines.push(
      reading.status === 'ok' ? lineOf(name, reading.value) : { name, value: null, text: reading.reason },
    )
  }
  return lines
}

type Stop = () => Promise<void> | void

/** Returns what ends each subscription. */
export async function subscribeTo(
  stone: V0Connection,
  subject: WatchSubject,
  listener: (notification: Omit<V0Notification, 'at'>) => void,
): Promise<Stop[]> {
  if (subject === 'mesh') {
    const stop = await stone.watchMesh((message, handle) => {
      const hasBytes = message.body instanceof Uint8Array || 'payload' in message.body
      listener({
        name: message.kind,
        handle,
        address: describeMeshAddress(message.address),
        text: describeMeshBody(message),
        value: hasBytes ? null : message.body,
      })
    })
    return [stop]
  }
  const stops: Stop[] = []
  for (const name of WATCHABLE)
    stops.push(await stone.watchState(name, (value) => listener(lineOf(name, value))))
  return stops
}

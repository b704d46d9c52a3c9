import type { AuditEntry, AuditQuery, AuditTarget } from '../../../shared/api/audit.ts'
import { toStudioError } from '../../../shared/api/errors.ts'
import { plural } from '../../../shared/format.ts'
import { commandName, COMMANDS } from '../../../shared/protocol/commands.ts'
import type { Command, CommandName } from '../../../shared/protocol/commands.ts'
import { describeV0Write } from '../../../shared/protocol/legacy/v0-writes.ts'
import { resultName } from '../../../shared/protocol/result-codes.ts'
import { SET_MODES, STATES } from '../../../shared/protocol/states.ts'
import type { StateName } from '../../../shared/protocol/states.ts'
import type { Exchange } from '../../stone/control.ts'
import type { Clock } from '../../support/clock.ts'
import type { AuditStore } from '../../workspace/audit-store.ts'
import { RECORDED_IDENTITY } from './guard.ts'
import { settingOfType } from './protocol5-settings.ts'
import { insideMesh, stateWritten } from '../../../shared/protocol/raw-commands.ts'
import type { RawCommand } from '../../../shared/protocol/raw-commands.ts'

const MAX_DETAIL_LENGTH = 300

/** The only fields that are logged. Free-form data and tokens are left out: any of them could be a secret. */
const LOGGED_FIELDS = new Set([
  ...RECORDED_IDENTITY,
  ...['value', 'on', 'items', 'localTimestamp', 'bitmask', 'sunrise', 'sunset', 'id', 'timestamp'],
  ...['intervalSeconds', 'index', 'deviceId', 'locationId', 'appIndex', 'offset', 'filterId', 'chunkStart'],
  ...['totalSize', 'masterVersion', 'masterCrc'],
])

const nameOf = (type: number): string => commandName(type) ?? `command ${type}`
const textOf = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value))

/** An unknown command counts as a change. */
function changesStone(command: RawCommand): boolean {
  const { commandType } = insideMesh(command) ?? command
  return !/^get|^noOperation$|^disconnect$/.test(nameOf(commandType))
}

function describeState(command: RawCommand): string {
  const { stateType, id, persistenceMode, value } = stateWritten(command)!
  const setting = settingOfType(stateType)
  const mode = persistenceMode === SET_MODES.stored ? 'stored' : 'temporary'
  const target = `${setting?.name ?? `state ${stateType}`}${id === 0 ? '' : `[${id}]`}`
  if (!setting?.range) return `${target} (${mode}, ${plural(value.length, 'byte')} not logged)`
  return `${target}=${textOf(STATES[setting.name as StateName].layout.decode(value))} (${mode})`
}

function describe(command: RawCommand): string {
  const inner = insideMesh(command)
  if (inner) {
    const targets = inner.stoneIds.length > 0 ? `ids ${inner.stoneIds.join(', ')}` : 'all'
    return `${nameOf(inner.commandType)} ${describe(inner)} to ${targets}`
  }
  const size = command.payload.length > 0 ? plural(command.payload.length, 'byte') : ''
  try {
    if (command.commandType === COMMANDS.setState.type) return describeState(command)
    const known: Command | undefined = COMMANDS[nameOf(command.commandType) as CommandName]
    const fields = Object.entries(known?.request.decode(command.payload) ?? {})
    const logged = fields.filter(([field]) => LOGGED_FIELDS.has(field))
    return logged.map(([field, value]) => `${field}=${textOf(value)}`).join(' ') || size
  } catch {
    return `${size || 'no bytes'}, malformed`
  }
}

/** The record of every command that changes a stone. */
export class AuditLog {
  constructor(
    private readonly store: AuditStore,
    private readonly clock: Clock,
  ) {}

  /** The same exchange, audited. The entry is written first: a change that cannot be logged is not sent. */
  wrap(exchange: Exchange, target: () => AuditTarget): Exchange {
    return async (commandType, payload) => {
      if (!changesStone({ commandType, payload })) return exchange(commandType, payload)
      const { command, detail } = describeV0Write(commandType, payload) ?? {
        command: nameOf(commandType),
        detail: describe({ commandType, payload }),
      }
      const at = this.clock.now()
      const id = this.store.add({ ...target(), at, command, detail: detail.slice(0, MAX_DETAIL_LENGTH) })
      try {
        const result = await exchange(commandType, payload)
        this.conclude(id, resultName(result.resultCode))
        return result
      } catch (error) {
        this.conclude(id, toStudioError(error).code)
        throw error
      }
    }
  }

  /** The newest first. */
  list(query: AuditQuery): AuditEntry[] {
    return this.store.list(query)
  }

  private conclude(id: number, result: string): void {
    try {
      this.store.setResult(id, result)
    } catch {
      // The stone has acted already, so a failed log write must not hide its answer. The entry stays without a
      // result.
    }
  }
}

import { COMMANDS } from '../../shared/protocol/commands.ts'
import { fatalError } from '../../shared/protocol/fatal-values.ts'
import { u16 } from '../../shared/protocol/layout.ts'
import { stateName, STATES } from '../../shared/protocol/states.ts'
import type { State } from '../../shared/protocol/states.ts'

/**
 * A stone hangs on a result of 256 bytes that it must encrypt for its UART (cs_UartHandler.cpp), and it answers a
 * read that it refuses with its whole buffer.
 */
export function refuseLongAnswer(commandType: number, payload: Uint8Array): void {
  if (commandType !== COMMANDS.getState.type) return
  const name = payload.length >= 2 ? stateName(u16.decode(payload.subarray(0, 2))) : undefined
  const state: State | undefined = name && STATES[name]
  if (state && state.read !== 'nobody' && !state.unreliable) return
  throw fatalError({
    reason: 'Over an encrypted serial line, asking for this state hangs the stone for a minute.',
    remedy: 'Ask for it over Bluetooth.',
  })
}

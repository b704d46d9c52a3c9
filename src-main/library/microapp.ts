/** `ble.microapp` and `uart.microapp`. */
import type { MeshOutcome } from '../../shared/api/dongle.ts'
import { StudioError } from '../../shared/api/errors.ts'
import type { MicroappStatus } from '../../shared/api/microapps.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { MICROAPP_SLOT, readMicroapp } from '../../shared/protocol/microapps.ts'
import type { StoneControl } from '../stone/control.ts'
import * as microapps from '../stone/microapps.ts'
import { Limiter } from '../support/limiter.ts'
import { meshAcked } from '../uart/mesh.ts'
import type { MeshGateway } from '../uart/mesh.ts'
import { BYTES, callback, oneOf, parameter, readArguments, shielded, SIGNAL, STONE_ID } from './arguments.ts'
import { wholeNumber } from './arguments.ts'
import type { Bytes } from './arguments.ts'

export interface MicroappSlot {
  /** A stone has one slot, 0. */
  index?: number
  /** Python's default is 0, which no release accepts, so the stone is always spoken to in protocol 1. */
  protocol?: number
}

export interface MicroappUpload extends MicroappSlot {
  /** A multiple of 4. Default 128. */
  chunkSize?: number
  onProgress?: (sent: number, total: number) => void
  signal?: AbortSignal
}

/** With `crownstoneId` the command goes to that stone through the mesh. */
export type MicroappTarget =
  | [options?: MicroappSlot & { crownstoneId?: number }]
  | [index?: number, protocol?: number, crownstoneId?: number | { crownstoneId?: number }]

const SLOT = {
  index: parameter<number>(
    "0, the stone's only slot",
    (value) => value === MICROAPP_SLOT.appIndex,
  ).optional(),
  protocol: oneOf([0, MICROAPP_SLOT.protocol]).optional(),
}

type SlotCommand = 'validateMicroapp' | 'enableMicroapp' | 'disableMicroapp' | 'removeMicroapp'

export class MicroappModule {
  /** Nothing may come between the chunks of an upload. */
  readonly #turn = new Limiter()

  constructor(
    private readonly stone: () => StoneControl,
    private readonly gateway: () => Promise<MeshGateway>,
    /** The most that this line carries. A larger chunk size is lowered to it. */
    private readonly maxChunkSize = Infinity,
  ) {}

  async getMicroappInfo(): Promise<MicroappStatus> {
    return this.#inTurn(microapps.readMicroappStatus)
  }

  /** Checks the file, replaces the stone's app, and leaves the new one validated and disabled. */
  async uploadMicroapp(
    data: Bytes,
    ...rest:
      [options?: MicroappUpload] | [index?: number, protocol?: number, chunkSize?: number | MicroappUpload]
  ): Promise<MicroappStatus> {
    const parameters = {
      data: BYTES,
      ...SLOT,
      chunkSize: wholeNumber(1, 0xffff).default(microapps.CHUNK_SIZE_FOR_ANY_LINE),
      onProgress: callback<MicroappUpload['onProgress']>().optional(),
      signal: SIGNAL.optional(),
    }
    const call = readArguments('uploadMicroapp', parameters, [data, ...rest])
    const app = readMicroapp(call.data, 'The data')
    const chunkSize = Math.min(call.chunkSize, this.maxChunkSize)
    const options = { chunkSize, onProgress: shielded(call.onProgress), signal: call.signal }
    return this.#inTurn((stone) => microapps.uploadMicroapp(stone, app, options))
  }

  validateMicroapp(...target: MicroappTarget): Promise<MicroappStatus | MeshOutcome> {
    return this.#command('validateMicroapp', target)
  }

  /** The app starts, and can switch the load. */
  enableMicroapp(...target: MicroappTarget): Promise<MicroappStatus | MeshOutcome> {
    return this.#command('enableMicroapp', target)
  }

  disableMicroapp(...target: MicroappTarget): Promise<MicroappStatus | MeshOutcome> {
    return this.#command('disableMicroapp', target)
  }

  removeMicroapp(...target: MicroappTarget): Promise<MicroappStatus | MeshOutcome> {
    return this.#command('removeMicroapp', target)
  }

  async sendMessage(
    ...given: [options: MicroappSlot & { data: Bytes }] | [index: number, protocol: number, data: Bytes]
  ): Promise<MicroappStatus> {
    const { data } = readArguments('sendMessage', { ...SLOT, data: BYTES }, given)
    return this.#inTurn((stone) => microapps.messageMicroapp(stone, data))
  }

  async #command(name: SlotCommand, target: MicroappTarget): Promise<MicroappStatus | MeshOutcome> {
    const { crownstoneId } = readArguments(name, { ...SLOT, crownstoneId: STONE_ID.optional() }, target)
    return this.#inTurn<MicroappStatus | MeshOutcome>(async (stone) => {
      const gateway = crownstoneId === undefined ? null : await this.gateway()
      if (!gateway || gateway.stoneId === crownstoneId) return microapps[name](stone)
      const { type, request } = COMMANDS[name]
      const outcome = (await meshAcked(gateway, [crownstoneId!], type, request.encode(MICROAPP_SLOT)))[0]!
      if (outcome.status === 'acknowledged' || outcome.status === 'sent') return outcome
      throw new StudioError(
        outcome.status === 'timeout' ? 'TIMEOUT' : 'RESULT_NOT_SUCCESS',
        `Stone ${crownstoneId} did not take ${name}. ${outcome.detail}`,
        'Connect to that stone itself, which shows the state of its slot.',
      )
    })
  }

  #inTurn<T>(work: (stone: StoneControl) => Promise<T>): Promise<T> {
    const stone = this.stone()
    return this.#turn.run(() => work(stone))
  }
}

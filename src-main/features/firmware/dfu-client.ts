/** Requests to a bootloader over one link. */
import { StudioError } from '../../../shared/api/errors.ts'
import {
  DFU_EXTENDED_ERRORS,
  DFU_OPERATIONS,
  DFU_RESPONSE,
  DFU_RESULTS,
} from '../../../shared/protocol/dfu.ts'
import type { DfuOperation } from '../../../shared/protocol/dfu.ts'
import { DFU_SERVICE } from '../../../shared/protocol/gatt.ts'
import type { Link } from '../../radio/radio.ts'
import { withDeadline } from '../../support/clock.ts'
import type { Clock } from '../../support/clock.ts'

/** Executing an object waits for the flash, and the last one for the hash of the whole image. */
const RESPONSE_TIMEOUT_MS = 10_000

/** "wrong hardware" for the code of `wrongHardware`. */
function nameOf(codes: Record<string, number>, code: number | undefined): string {
  const name = Object.keys(codes).find((candidate) => codes[candidate] === code)
  return name?.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`) ?? `error ${code}`
}

export class DfuRefusal extends StudioError {
  constructor(
    operation: DfuOperation,
    readonly result: number | undefined,
    detail: number | undefined,
  ) {
    const cause =
      result === DFU_RESULTS.extended ? nameOf(DFU_EXTENDED_ERRORS, detail) : nameOf(DFU_RESULTS, result)
    super(
      'RESULT_NOT_SUCCESS',
      `The bootloader refused "${operation}": ${cause}.`,
      'Check that the package is meant for this stone, and update it again.',
    )
  }
}

export class DfuClient {
  private waiting: { code: number; settle(response: Uint8Array | StudioError): void } | null = null

  private constructor(
    readonly link: Link,
    private readonly clock: Clock,
  ) {
    void link.closed.then((reason) => this.waiting?.settle(reason))
  }

  static async open(link: Link, clock: Clock): Promise<DfuClient> {
    const client = new DfuClient(link, clock)
    await link.subscribe(DFU_SERVICE.controlPoint, (data) => {
      if (data[0] === DFU_RESPONSE && data[1] === client.waiting?.code) client.waiting?.settle(data)
    })
    return client
  }

  /** Returns what follows the result code. */
  async request(operation: DfuOperation, payload: Iterable<number> = []): Promise<Uint8Array> {
    const code = DFU_OPERATIONS[operation]
    const arrival = new Promise<Uint8Array | StudioError>((settle) => (this.waiting = { code, settle }))
    await this.link.write(DFU_SERVICE.controlPoint, Uint8Array.of(code, ...payload))
    const response = await withDeadline(
      this.clock,
      arrival,
      RESPONSE_TIMEOUT_MS,
      () =>
        new StudioError(
          'TIMEOUT',
          `The bootloader did not answer "${operation}".`,
          'Move closer and try again.',
        ),
    )
    if (response instanceof StudioError) throw response
    const [, , result, detail] = response
    if (result === DFU_RESULTS.success) return response.subarray(3)
    throw new DfuRefusal(operation, result, detail)
  }
}

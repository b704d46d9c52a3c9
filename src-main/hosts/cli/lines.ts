import { StudioError } from '../../../shared/api/errors.ts'

const MAX_LINE_LENGTH = 4096

/** Text from a stream as batches of whole lines. PowerShell pipes UTF-16, which its byte-order mark gives away. */
export async function* lineBatches(input: AsyncIterable<Uint8Array>): AsyncGenerator<string[]> {
  let decoder: InstanceType<typeof TextDecoder> | undefined
  let pending = ''
  for await (const chunk of input) {
    decoder ??= new TextDecoder(chunk[0] === 0xff ? 'utf-16le' : chunk[0] === 0xfe ? 'utf-16be' : 'utf-8')
    const lines = (pending + decoder.decode(chunk, { stream: true })).split(/\r\n|\n|\r(?!$)/)
    pending = lines.pop()!
    yield lines
    if (pending.length > MAX_LINE_LENGTH) {
      throw new StudioError(
        'INVALID_INPUT',
        `A line of the input is longer than ${MAX_LINE_LENGTH} characters.`,
        'Give one packet a line, as hex.',
      )
    }
  }
  if (pending !== '') yield [pending]
}

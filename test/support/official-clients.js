/** Crownstone's own Node libraries, from the separate package in test/official-clients. */
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'

const folder = new URL('../official-clients/', import.meta.url)
const requireOfficial = createRequire(folder)

export const OFFICIAL_CLIENTS_MISSING = existsSync(new URL('node_modules/crownstone-uart', folder))
  ? false
  : 'The official clients are not installed. Run npm ci in test/official-clients.'

export const loadCrownstoneCore = () => requireOfficial('crownstone-core')

/**
 * The client is unchanged, and so is serialport 9's stream. Only the native binding below them, which is
 * never compiled, is replaced with the one of this project's serialport.
 */
export function loadCrownstoneUart() {
  const { SerialPort } = createRequire(import.meta.url)('serialport')
  class Binding {
    get isOpen() {
      return this.port?.isOpen ?? false
    }
    async open(path, { baudRate }) {
      this.port = await SerialPort.binding.open({ path, baudRate })
    }
    read = (...args) => this.port.read(...args)
    write = (bytes) => this.port.write(bytes)
    close = () => this.port.close()
  }
  const id = requireOfficial.resolve('@serialport/bindings')
  requireOfficial.cache[id] = { id, filename: id, loaded: true, exports: Binding }
  return requireOfficial('crownstone-uart')
}

import { loadHciNoble } from '../libraries.ts'
import type { Stack } from '../stack.ts'
import type { Controller } from './controller.ts'
import { NobleSocket } from './noble-socket.ts'

/** The part of a stack that is the same for every controller, however it is reached. */
export async function nobleOn(
  controller: Controller,
  fork: boolean | undefined,
): Promise<Pick<Stack, 'noble' | 'overHci' | 'scanRefusals' | 'reports'>> {
  const socket = new NobleSocket(controller.transport, await controller.findDialect())
  const { scanRefusals, reports } = socket
  return { noble: loadHciNoble(socket, fork), overHci: true, scanRefusals, reports }
}

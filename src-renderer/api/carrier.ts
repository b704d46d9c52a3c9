import type { DesktopBridge } from '../../shared/api/contract.ts'

const RECONNECT_MS = 1500

/** Undefined in a browser. */
export const desktopBridge = (window as { studio?: DesktopBridge }).studio

export interface CarrierEvents {
  onOpen(): void
  onClose(): void
  onMessage(json: string): void
}

/** Opens Electron's IPC when the page runs in the desktop app, else the WebSocket. Returns how to send. */
export function openCarrier(events: CarrierEvents): (json: string) => void {
  const bridge = desktopBridge
  if (bridge) {
    bridge.onMessage(events.onMessage)
    queueMicrotask(events.onOpen)
    return (json) => bridge.send(json)
  }

  let socket: WebSocket
  const connect = (): void => {
    socket = new WebSocket(`ws://${location.host}${location.pathname.replace(/[^/]*$/, 'api')}`)
    socket.onopen = events.onOpen
    socket.onmessage = ({ data }) => events.onMessage(data as string)
    socket.onclose = () => {
      events.onClose()
      setTimeout(connect, RECONNECT_MS)
    }
  }
  connect()
  return (json) => socket.send(json)
}

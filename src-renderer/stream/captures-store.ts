import { defineStore } from 'pinia'
import { shallowRef } from 'vue'
import { useRouter } from 'vue-router'
import type { Conversion } from '../../shared/api/captures.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'
import { fileNameOf } from './describe.ts'

const EXTENSION = '.cscap'

const renamed = (path: string, extension: string): string =>
  fileNameOf(path).replace(/\.[^.]*$/, '') + extension

/** Each action asks for the files that it is not given. The picker has asked before it replaces one. */
export const useCaptures = defineStore('captures', () => {
  const picker = useFilePicker()
  const toasts = useToasts()
  const router = useRouter()
  const converted = shallowRef<Conversion | null>(null)

  const open = (title: string) => picker.choose({ purpose: 'open', title, type: 'capture' })
  const save = (title: string, suggestedName: string) =>
    picker.choose({ purpose: 'save', title, suggestedName })

  async function record(): Promise<void> {
    const stamp = new Date().toLocaleString('sv').replace(/\D/g, '-')
    const path = await save('Record to a capture file', `capture-${stamp}${EXTENSION}`)
    if (path) await request('capture.start', { path, overwrite: true })
  }

  async function stop(): Promise<void> {
    const status = await request('capture.stop', {})
    if (status && !status.problem)
      toasts.show(`Saved ${plural(status.records, 'record')} in ${fileNameOf(status.path)}.`)
  }

  async function replay(given?: string): Promise<void> {
    const path = given ?? (await open('Replay a capture or log'))
    if (!path) return
    await request('replay.open', { path })
    await router.push('/stream')
  }

  async function importLog(): Promise<void> {
    const path = await open('Import a btsnoop, pcap, pcapng or PacketLogger log')
    const out = path && (await save('Save the capture as', renamed(path, EXTENSION)))
    if (path && out) converted.value = await request('capture.import', { path, out, overwrite: true })
  }

  async function exportPcap(given?: string): Promise<void> {
    const path = given ?? (await open('Export a capture'))
    const out = path && (await save('Save the pcap as', renamed(path, '.pcap')))
    if (path && out) converted.value = await request('capture.export', { path, out, overwrite: true })
  }

  return { converted, record, stop, replay, importLog, exportPcap }
})

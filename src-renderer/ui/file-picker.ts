import { defineStore } from 'pinia'
import { ref, shallowRef } from 'vue'
import type { FileQuestion } from '../../shared/api/file-types.ts'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'

/** Asks for a path on the machine that runs the studio. The file's contents never come to the page. */
export const useFilePicker = defineStore('file picker', () => {
  const app = useApp()
  const open = shallowRef<{ question: FileQuestion; answer(path: string | null): void } | null>(null)
  const lastFolder = ref<string>()

  /** Null when cancelled. Either dialog has asked before it returns a file to be replaced. */
  async function choose(question: FileQuestion): Promise<string | null> {
    if (app.state?.nativeDialogs) return request('files.choose', question)
    const path = await new Promise<string | null>((answer) => (open.value = { question, answer }))
    open.value = null
    return path
  }

  return { open, lastFolder, choose }
})

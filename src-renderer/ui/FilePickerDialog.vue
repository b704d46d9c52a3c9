<script setup lang="ts">
import { ArrowUp, File, Folder } from '@lucide/vue'
import { computed, ref, shallowRef } from 'vue'
import type { FolderListing } from '../../shared/api/app.ts'
import { extensionOf, filterFor } from '../../shared/api/file-types.ts'
import type { FileQuestion } from '../../shared/api/file-types.ts'
import { request } from '../api/client.ts'
import { useFilePicker } from './file-picker.ts'
import UiDialog from './UiDialog.vue'
import UiError from './UiError.vue'
import UiNotice from './UiNotice.vue'
import { useTask } from './use-task.ts'

const props = defineProps<{ question: FileQuestion }>()
const emit = defineEmits<{ answer: [path: string | null] }>()

const picker = useFilePicker()
const task = useTask()
/** Apart from `task`, which would ignore a name that is entered before the first folder has come. */
const opening = useTask()
const listing = shallowRef<FolderListing>()
const name = ref(props.question.suggestedName ?? '')

const saving = props.question.purpose === 'save'
const wantsFolder = props.question.purpose === 'folder'
const replaces = computed(() => saving && listing.value?.entries.some((entry) => entry.name === name.value))

const filter = filterFor(props.question)
const showsAll = ref(false)
const shown = computed(() =>
  listing.value?.entries.filter(
    (entry) =>
      entry.folder || !filter || showsAll.value || filter.extensions.includes(extensionOf(entry.name)),
  ),
)

async function browse(path?: string): Promise<void> {
  listing.value = await request('files.list', { path })
  picker.lastFolder = listing.value.path
}

const opened = opening.run(() => browse(picker.lastFolder))

async function submit(): Promise<void> {
  const wasWarned = replaces.value
  await opened
  if (replaces.value && !wasWarned) return
  const cut = Math.max(name.value.lastIndexOf('/'), name.value.lastIndexOf('\\')) + 1
  if (cut > 0) {
    // A typed path goes to its folder first, so that a file that would be replaced is noticed.
    const folder = name.value.slice(0, cut)
    const isAbsolute = /^([a-z]:)?[\\/]/i.test(folder)
    await browse(isAbsolute ? folder : inFolder(folder))
    name.value = name.value.slice(cut)
    if (replaces.value || (name.value === '' && !wantsFolder)) return
  }
  emit('answer', inFolder(name.value))
}

function inFolder(file: string): string {
  const { path = '', separator = '/' } = listing.value ?? {}
  return path.endsWith(separator) ? path + file : path + separator + file
}
</script>

<template>
  <UiDialog
    :title="question.title"
    :action="replaces ? 'Replace' : saving ? 'Save' : wantsFolder ? 'Use this folder' : 'Open'"
    :task="task"
    :disabled="name === '' && !wantsFolder"
    @submit="task.run(submit)"
    @close="emit('answer', null)"
  >
    <div class="card">
      <div class="row place">
        <button
          type="button"
          class="button quiet icon"
          aria-label="Up one folder"
          :disabled="!listing?.parent"
          @click="task.run(() => browse(listing?.parent ?? undefined))"
        >
          <ArrowUp />
        </button>
        <span class="mono clip grow">{{ listing?.path }}</span>
        <select v-if="filter" v-model="showsAll" aria-label="Files to show">
          <option :value="false">{{ filter.label }}</option>
          <option :value="true">All files</option>
        </select>
      </div>
      <div class="entries">
        <button
          v-for="entry in shown"
          :key="entry.path"
          type="button"
          class="row entry"
          :disabled="wantsFolder && !entry.folder"
          :class="{ chosen: entry.name === name }"
          @click="entry.folder ? task.run(() => browse(entry.path)) : (name = entry.name)"
        >
          <component :is="entry.folder ? Folder : File" class="muted" /><span class="clip">{{
            entry.name
          }}</span>
        </button>
        <p v-if="listing?.entries.length === 0" class="muted entry">This folder is empty.</p>
        <p v-else-if="shown?.length === 0" class="muted entry">This folder has only files of other types.</p>
        <p v-if="listing?.truncated" class="muted entry">There are more files: type the name below.</p>
      </div>
    </div>
    <label class="field">
      <span>{{ wantsFolder ? 'Or the path of a folder' : 'File name or path' }}</span>
      <input v-model.trim="name" autofocus spellcheck="false" />
    </label>
    <UiNotice v-if="replaces" tone="warning">A file of that name exists, and would be replaced.</UiNotice>
    <p v-else class="muted small">These are the files of the computer that runs Crownstone Studio.</p>
    <UiError v-if="!listing" :error="opening.error" />
  </UiDialog>
</template>

<style scoped>
.place {
  padding: 4px 6px;
  border-bottom: 1px solid var(--line);
}
.entries {
  height: 220px;
  padding: 4px;
  overflow: auto;
}
.entry {
  width: 100%;
  padding: 5px 8px;
  border: 0;
  border-radius: 6px;
  background: none;
  outline-offset: -2px;
}
button.entry:enabled:hover,
.chosen {
  background: var(--accent-soft);
  cursor: pointer;
}
</style>

<script setup lang="ts">
import { Funnel, Plus, Upload } from '@lucide/vue'
import { storeToRefs } from 'pinia'
import { computed, ref, shallowRef } from 'vue'
import type { FilterDefinition } from '../../shared/api/assets.ts'
import { compileSet, formatCrc } from '../../shared/assets/compile.ts'
import { plural } from '../../shared/format.ts'
import { MAX_FILTERS } from '../../shared/protocol/filters/store.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiSegments from '../ui/UiSegments.vue'
import NeedsSite from '../welcome/NeedsSite.vue'
import { draftOf, newDraft, useDraft } from './draft.ts'
import FilterEditor from './FilterEditor.vue'
import FilterTable from './FilterTable.vue'
import LiveTest from './LiveTest.vue'
import SpaceMeter from './SpaceMeter.vue'
import SyncTable from './SyncTable.vue'
import UploadDialog from './UploadDialog.vue'

const PANELS = [
  { value: 'stones', label: 'Stones' },
  { value: 'test', label: 'Live test' },
] as const

const app = useApp()
const toasts = useToasts()
const picker = useFilePicker()
const view = useTopic('filters', {})
const { draft } = storeToRefs(useDraft())
const panel = ref<(typeof PANELS)[number]['value']>('stones')
const uploading = ref(false)
const question = shallowRef<{ title: string; text: string; action: string; work(): Promise<void> }>()

// The view changes whenever a stone is heard, and the filters need building only when they change.
const filtersJson = computed(() => JSON.stringify(view.value?.filters ?? []))
const set = computed(() => compileSet(JSON.parse(filtersJson.value) as FilterDefinition[]))
const freeId = computed(() =>
  Array.from({ length: MAX_FILTERS }, (_, id) => id).find((id) =>
    set.value.filters.every((one) => one.id !== id),
  ),
)
const isUploaded = computed(() => (view.value?.lastUpload?.masterCrc ?? 0) === set.value.masterCrc)

function add(): void {
  draft.value = newDraft(app.site!.id, freeId.value!)
}

function remove({ id, items }: FilterDefinition): void {
  question.value = {
    title: `Remove filter ${id}`,
    text: `Its list of ${plural(items.length, 'item')} is deleted. The stones keep the filter until you upload.`,
    action: 'Remove',
    work: () => request('filters.remove', { id }),
  }
}

async function importFile(): Promise<void> {
  const path = await picker.choose({ purpose: 'open', title: 'Import filters', type: 'json' })
  if (!path) return
  if (set.value.filters.length === 0) return request('filters.import', { path })
  question.value = {
    title: "Replace the site's filters",
    text: `The file takes the place of ${plural(set.value.filters.length, 'filter')}. Export first to keep a copy.`,
    action: 'Replace',
    work: () => request('filters.import', { path, replace: true }),
  }
}

async function exportFile(): Promise<void> {
  const path = await picker.choose({
    purpose: 'save',
    title: 'Export filters',
    suggestedName: 'filters.json',
  })
  if (!path) return
  await request('filters.export', { path, overwrite: true })
  toasts.show(`Saved ${path}.`)
}

function confirm(): void {
  void toasts.attempt(question.value!.work())
  question.value = undefined
}
</script>

<template>
  <FilterEditor
    v-if="view && draft && draft.siteId === app.site?.id"
    v-model="draft"
    :saved="set.filters"
    @close="draft = null"
  />
  <div v-else class="screen">
    <UiHeader title="Asset filters" subtitle="Which Bluetooth tags the stones report">
      <template v-if="view">
        <button class="button quiet" @click="toasts.attempt(importFile())">Import</button>
        <button class="button quiet" :disabled="!view.filters.length" @click="toasts.attempt(exportFile())">
          Export
        </button>
        <button class="button" :disabled="freeId === undefined" @click="add"><Plus />New filter</button>
        <button class="button" :class="{ primary: !isUploaded }" @click="uploading = true">
          <Upload />Upload
        </button>
      </template>
    </UiHeader>

    <template v-if="view">
      <section class="card filters">
        <FilterTable
          v-if="set.filters.length"
          :filters="set.filters"
          @edit="draft = draftOf(app.site!.id, $event)"
          @remove="remove"
        />
        <UiEmpty v-else :icon="Funnel" title="No filters yet">
          Stones report only the tags that pass a filter. Make one from a pasted list or a CSV file.
        </UiEmpty>
      </section>
      <div class="row summary">
        <UiSegments v-model="panel" label="Show" :options="PANELS" />
        <span class="grow" />
        <span v-if="!isUploaded" class="badge warning">Changes not uploaded</span>
        <span v-else-if="view.lastUpload" class="muted"
          >Uploaded as version {{ view.lastUpload.masterVersion }}</span
        >
        <span class="muted"
          >CRC <span class="mono">{{ formatCrc(set.masterCrc) }}</span></span
        >
        <SpaceMeter :needed="set.spaceNeeded" />
      </div>
      <section class="card fill" tabindex="0" aria-label="Stones and live test">
        <SyncTable v-if="panel === 'stones'" :stones="view.stones" />
        <LiveTest v-else :filters="set.filters" />
      </section>
      <UploadDialog v-if="uploading" :view @close="uploading = false" />
    </template>
    <section v-else class="card fill">
      <NeedsSite v-if="view === null" title="Filters belong to a site">
        Create, import or select one first.
      </NeedsSite>
      <UiEmpty v-else title="Loading the filters…" />
    </section>
    <UiDialog
      v-if="question"
      :title="question.title"
      :action="question.action"
      @submit="confirm"
      @close="question = undefined"
    >
      <p>{{ question.text }}</p>
    </UiDialog>
  </div>
</template>

<style scoped>
.filters {
  flex: none;
  overflow: hidden;
}
.filters :deep(tbody tr:last-child td) {
  border: 0;
}
.summary {
  gap: 16px;
}
</style>

<script setup lang="ts">
import { FileUp } from '@lucide/vue'
import { computed, ref, watch } from 'vue'
import { MAX_ITEM_TEXT, MAX_LIST_BYTES } from '../../shared/api/assets.ts'
import type { Advertiser } from '../../shared/api/assets.ts'
import { toStudioError } from '../../shared/api/errors.ts'
import type { ErrorInfo } from '../../shared/api/errors.ts'
import { checkFits, combineFilters, compileFilter, formatRate } from '../../shared/assets/compile.ts'
import type { CompiledFilter, CompiledSet } from '../../shared/assets/compile.ts'
import { formatList, SPELLINGS } from '../../shared/assets/items.ts'
import { NAMED_SELECTORS } from '../../shared/assets/selectors.ts'
import { packetsOf } from '../../shared/assets/trial.ts'
import { select } from '../../shared/protocol/filters/matching.ts'
import { MAX_FILTERS } from '../../shared/protocol/filters/store.ts'
import { request } from '../api/client.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import { definitionOf, selectorOf } from './draft.ts'
import type { Draft } from './draft.ts'
import LiveTest from './LiveTest.vue'
import SelectorField from './SelectorField.vue'
import SpaceMeter from './SpaceMeter.vue'

const props = defineProps<{ saved: CompiledFilter[] }>()
const draft = defineModel<Draft>({ required: true })
const emit = defineEmits<{ close: [] }>()

const task = useTask()
const picker = useFilePicker()
const fileWarnings = ref<string[]>([])

const others = computed(() => props.saved.filter(({ id }) => id !== draft.value.replaces))
const ids = Array.from({ length: MAX_FILTERS }, (_, id) => id)
const named = computed(() => NAMED_SELECTORS.find(({ key }) => key === draft.value.input.kind))
watch(named, (selector) => (draft.value.format = selector?.format ?? 'hex'))

interface Outcome {
  filter?: CompiledFilter
  set: CompiledSet
  warnings: string[]
  error?: ErrorInfo
}

const outcome = computed(() => {
  const result: Outcome = { set: combineFilters(others.value), warnings: [] }
  try {
    const { definition, warnings } = definitionOf(draft.value)
    result.warnings = warnings
    // Every new filter starts with an empty list, so that is not shown as an error.
    if (definition.items.length === 0) return result
    result.filter = compileFilter(definition)
    result.set = combineFilters([...others.value, result.filter])
    checkFits(result.set)
  } catch (error) {
    result.error = toStudioError(error).toJSON()
  }
  return result
})
const warnings = computed(() => [...fileWarnings.value, ...outcome.value.warnings])

function append(lines: string): void {
  draft.value.list = [draft.value.list.trimEnd(), lines].filter(Boolean).join('\n')
}

async function addFromFile(): Promise<void> {
  const path = await picker.choose({
    purpose: 'open',
    title: 'Choose a CSV, xlsx or text file',
    type: 'table',
  })
  if (!path) return
  const { items, warnings } = await request('filters.readList', { path, format: draft.value.format })
  fileWarnings.value = warnings
  append(formatList(items))
}

/** The line that would put a device on the list, if it is not there and has the part that the filter looks at. */
function lineFor(device: Advertiser): string | undefined {
  try {
    const { format, input } = draft.value
    const parts = packetsOf(device).map((packet) => select(selectorOf(input), packet))
    const part = parts.find((bytes) => bytes?.length)
    const name = format === 'mac' ? device.name?.replace(/\p{Cc}/gu, ' ') : undefined
    const value = part && SPELLINGS[format].write(part)
    const isListed = outcome.value.filter?.definition.items.some((item) => item.value === value)
    return value && !isListed ? formatList([{ value, name }]) : undefined
  } catch {
    // The fault is shown above the form.
    return undefined
  }
}

async function save(): Promise<void> {
  await request('filters.save', { filter: outcome.value.filter!.definition, replaces: draft.value.replaces })
  emit('close')
}
</script>

<template>
  <form class="screen" @submit.prevent="task.run(save)">
    <UiHeader
      :title="draft.replaces === undefined ? 'New filter' : `Edit filter ${draft.replaces}`"
      subtitle="Saving keeps it on this computer. The stones get it when you upload."
    >
      <button type="button" class="button" @click="emit('close')">Cancel</button>
      <button class="button primary" :disabled="!outcome.filter || !!outcome.error">Save</button>
    </UiHeader>
    <div class="columns">
      <section class="card padded stack fields">
        <div class="row">
          <label class="field grow">
            <span>Name</span>
            <input v-model="draft.name" :maxlength="MAX_ITEM_TEXT" placeholder="Trolleys" />
          </label>
          <label class="field">
            <span>Kind</span>
            <select v-model="draft.filterType" aria-label="Kind">
              <option value="exactMatch">Exact match</option>
              <option value="cuckoo">Cuckoo</option>
            </select>
          </label>
          <label class="field">
            <span>Id</span>
            <select v-model="draft.id" aria-label="Id">
              <option v-for="id in ids" :key="id" :value="id" :disabled="others.some((one) => one.id === id)">
                {{ id }}
              </option>
            </select>
          </label>
        </div>
        <SelectorField v-model="draft.input" label="Match on" />
        <div class="row">
          <label class="field grow">
            <span>On a match</span>
            <select v-model="draft.action" aria-label="On a match">
              <option value="mac">Report its MAC address</option>
              <option value="assetId">Report an asset id</option>
              <option value="none">Report nothing, only note its presence</option>
              <option value="exclude">Exclude it from every filter</option>
            </select>
          </label>
          <label class="field profile" title="The presence profile that a match counts for in rules">
            <span>Profile</span>
            <input v-model.number="draft.profileId" type="number" min="0" max="254" placeholder="None" />
          </label>
        </div>
        <SelectorField v-if="draft.action === 'assetId'" v-model="draft.basedOn" label="Make the id from" />
        <div class="field list">
          <div class="row">
            <label for="filter-items" class="grow">Items</label>
            <select
              v-if="named?.format !== draft.format"
              v-model="draft.format"
              class="spelling"
              aria-label="Items are written as"
            >
              <option value="hex">As hex</option>
              <option value="text">As text</option>
            </select>
            <button type="button" class="button compact" @click="task.run(addFromFile)">
              <FileUp />Add from a file
            </button>
          </div>
          <textarea
            id="filter-items"
            v-model="draft.list"
            class="mono"
            spellcheck="false"
            wrap="off"
            :maxlength="MAX_LIST_BYTES"
            :placeholder="`Paste one a line, with a name if you like:\n${SPELLINGS[draft.format].example}, Trolley 1`"
            @input="((fileWarnings = []), (task.error = null))"
          />
        </div>
      </section>

      <div class="stack results">
        <dl class="card padded facts">
          <div>
            <dt>Items</dt>
            <dd>{{ outcome.filter?.definition.items.length ?? '–' }}</dd>
          </div>
          <div>
            <dt>Size</dt>
            <dd>{{ outcome.filter ? `${outcome.filter.bytes.length} bytes` : '–' }}</dd>
          </div>
          <div>
            <dt>False positives</dt>
            <dd>{{ outcome.filter ? formatRate(outcome.filter.falsePositiveRate) : '–' }}</dd>
          </div>
          <div>
            <dt>All filters</dt>
            <dd><SpaceMeter :needed="outcome.set.spaceNeeded" /></dd>
          </div>
        </dl>
        <UiError :error="task.error ?? outcome.error" />
        <UiNotice v-if="warnings.length" tone="warning">{{ warnings.join(' ') }}</UiNotice>
        <section class="card fill">
          <LiveTest v-slot="{ device }" :filters="outcome.set.filters">
            <button
              v-if="lineFor(device)"
              type="button"
              class="button compact"
              :aria-label="`Add ${device.name ?? device.id}`"
              @click="append(lineFor(device)!)"
            >
              Add
            </button>
          </LiveTest>
        </section>
      </div>
    </div>
  </form>
</template>

<style scoped>
.columns {
  display: grid;
  flex: 1;
  grid-template-columns: 410px minmax(0, 1fr);
  gap: 14px;
  min-height: 0;
}
.fields {
  overflow: auto;
}
.results {
  min-height: 0;
}
.facts {
  column-gap: 28px;
}
.profile {
  width: 84px;
}
.list,
.list textarea {
  flex: 1;
}
.list textarea {
  min-height: 90px;
  padding: 8px 10px;
  font-family: var(--mono);
  resize: none;
}
.list .spelling {
  height: 28px;
  font-weight: 400;
}
</style>

<script setup lang="ts">
import { Download, RefreshCw, ScrollText } from '@lucide/vue'
import { ref, shallowRef, watch } from 'vue'
import { auditCsv } from '../../shared/api/audit.ts'
import type { AuditEntry } from '../../shared/api/audit.ts'
import { MAX_AUDIT_PAGE } from '../../shared/api/contract/config.ts'
import { request } from '../api/client.ts'
import type { Stone } from '../stones/stone.ts'
import StoneLink from '../stones/StoneLink.vue'
import { download } from '../ui/download.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import { useNames } from './use-names.ts'

const SHOWN = 200

/** With `only` it shows what was done to that stone. */
const { only } = defineProps<{ only?: Stone }>()
const nameOf = useNames()
const toasts = useToasts()
const search = ref(only ? (only.mac ?? only.device?.id ?? only.record?.heldFor ?? `#${only.stoneId}`) : '')
const entries = shallowRef<AuditEntry[]>()

async function load(): Promise<void> {
  entries.value = await request('audit.list', { search: search.value, limit: SHOWN })
}

async function exportCsv(): Promise<void> {
  const all = await request('audit.list', { search: search.value, limit: MAX_AUDIT_PAGE })
  download('audit.csv', new Blob([auditCsv(all)], { type: 'text/csv' }))
  if (all.length === MAX_AUDIT_PAGE)
    toasts.show(`These are the newest ${MAX_AUDIT_PAGE}. The command "audit --csv" has them all.`)
}

watch(search, () => toasts.attempt(load()), { immediate: true })
</script>

<template>
  <div class="row">
    <input
      v-if="!only"
      v-model="search"
      type="search"
      aria-label="Search the log"
      placeholder="Search MAC, command or result"
    />
    <p class="muted grow">{{ entries?.length === SHOWN ? `The newest ${SHOWN} are shown.` : '' }}</p>
    <RouterLink v-if="only" to="/changes" class="button quiet">Undo a change of settings</RouterLink>
    <button class="button" @click="toasts.attempt(load())"><RefreshCw />Refresh</button>
    <button class="button" :disabled="!entries?.length" @click="toasts.attempt(exportCsv())">
      <Download />Export CSV
    </button>
  </div>
  <section class="card fill" tabindex="0" aria-label="Entries">
    <UiEmpty v-if="!entries" title="Opening the log…" />
    <UiEmpty
      v-else-if="!entries.length"
      :icon="ScrollText"
      :title="
        only ? 'Nothing was done to this stone yet' : search ? 'No entry matches' : 'No stone was changed yet'
      "
    >
      Every command that changes a stone is logged here, without keys.
    </UiEmpty>
    <table v-else aria-label="Audit log">
      <thead>
        <tr>
          <th>Time</th>
          <th v-if="!only">Stone</th>
          <th>Site</th>
          <th>Command</th>
          <th>Result</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="entry in entries" :key="entry.id">
          <td class="nowrap">{{ new Date(entry.at).toLocaleString() }}</td>
          <td v-if="!only" class="nowrap">
            <StoneLink :stone="{ mac: entry.address }">
              <p class="clip">{{ nameOf(entry.address) }}</p>
              <p class="mono muted small">{{ entry.address }}</p></StoneLink
            >
          </td>
          <td>{{ entry.site ?? '–' }}</td>
          <td>
            {{ entry.command }}
            <p class="muted small">{{ entry.detail }}</p>
          </td>
          <td>
            <div class="row">
              <span class="badge" :class="entry.result?.startsWith('SUCCESS') ? 'success' : 'warning'">{{
                entry.result ?? 'Unknown'
              }}</span>
              <span v-if="entry.simulated" class="badge simulated">Simulated</span>
            </div>
          </td>
        </tr>
      </tbody>
    </table>
  </section>
</template>

<script setup lang="ts">
import { Download, RefreshCw, ScrollText } from '@lucide/vue'
import { ref, shallowRef, watch } from 'vue'
import { auditCsv } from '../../shared/api/audit.ts'
import type { AuditEntry } from '../../shared/api/audit.ts'
import { MAX_AUDIT_PAGE } from '../../shared/api/contract/config.ts'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { request } from '../api/client.ts'
import { download } from '../ui/download.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'

const SHOWN = 200

const props = defineProps<{ devices: NamedDevice[] }>()
const toasts = useToasts()
const search = ref('')
const entries = shallowRef<AuditEntry[]>()

const nameOf = (address: string): string | null | undefined =>
  props.devices.find(({ mac }) => mac === address)?.name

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
      v-model="search"
      type="search"
      aria-label="Search the log"
      placeholder="Search MAC, command or result"
    />
    <p class="muted grow">{{ entries?.length === SHOWN ? `The newest ${SHOWN} are shown.` : '' }}</p>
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
      :title="search ? 'No entry matches' : 'No stone was changed yet'"
    >
      Every command that changes a stone is logged here, without keys.
    </UiEmpty>
    <table v-else aria-label="Audit log">
      <thead>
        <tr>
          <th>Time</th>
          <th>Stone</th>
          <th>Site</th>
          <th>Command</th>
          <th>Result</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="entry in entries" :key="entry.id">
          <td class="nowrap">{{ new Date(entry.at).toLocaleString() }}</td>
          <td class="nowrap">
            <p class="clip">{{ nameOf(entry.address) }}</p>
            <p class="mono muted small">{{ entry.address }}</p>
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

<script setup lang="ts">
import { LifeBuoy, LoaderCircle, RefreshCw } from '@lucide/vue'
import { shallowRef } from 'vue'
import { CHECK_LABELS } from '../../shared/api/support.ts'
import type { DoctorCheck } from '../../shared/api/support.ts'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import { useTask } from '../ui/use-task.ts'

const STATUSES: Record<DoctorCheck['status'], { label: string; tone: string }> = {
  ok: { label: 'Fine', tone: 'success' },
  warning: { label: 'Warning', tone: 'warning' },
  failed: { label: 'Problem', tone: 'danger' },
  skipped: { label: 'Not checked', tone: 'neutral' },
}

const app = useApp()
const picker = useFilePicker()
const toasts = useToasts()
const task = useTask()
const checks = shallowRef<DoctorCheck[]>()

function examine(): Promise<void> {
  return task.run(async () => (checks.value = await request('doctor.run', {})))
}

async function saveBundle(): Promise<void> {
  const question = { title: 'Save a support bundle', suggestedName: 'crownstone-studio-support.json' }
  const path = await picker.choose({ purpose: 'save', ...question })
  if (path === null) return
  await request('doctor.saveBundle', { path, overwrite: true })
  toasts.show(`Saved ${path}.`)
}

void examine()
</script>

<template>
  <div class="screen">
    <UiHeader
      title="Doctor"
      :subtitle="`What Crownstone Studio ${app.state?.version} needs from this computer`"
    >
      <button class="button" @click="examine">
        <LoaderCircle v-if="task.pending" class="spin" /><RefreshCw v-else />Check again
      </button>
    </UiHeader>
    <UiError :error="task.error" />
    <section v-if="checks" class="card">
      <table aria-label="Checks">
        <tbody>
          <tr v-for="{ check, status, message, remedy } in checks" :key="check">
            <th scope="row" class="nowrap">{{ CHECK_LABELS[check] }}</th>
            <td>
              <span class="badge" :class="STATUSES[status].tone">{{ STATUSES[status].label }}</span>
            </td>
            <td class="finding">
              <p>{{ message }}</p>
              <p v-if="remedy" class="muted">{{ remedy }}</p>
            </td>
          </tr>
        </tbody>
      </table>
    </section>
    <section v-else-if="task.pending" class="card"><UiEmpty title="Checking…" /></section>
    <section class="card padded row">
      <div class="grow">
        <h2>Asking for help?</h2>
        <p class="muted">
          A support bundle is one readable file with these checks, versions and the log. It holds no keys; the
          log may name sites, stones and files.
        </p>
      </div>
      <button class="button" @click="toasts.attempt(saveBundle())"><LifeBuoy />Save a support bundle</button>
    </section>
  </div>
</template>

<style scoped>
th,
td {
  padding-block: 14px;
  vertical-align: baseline;
}
th {
  font-weight: 600;
}
tr:last-child > * {
  border: 0;
}
.finding {
  width: 100%;
}
</style>

<script setup lang="ts">
import { Archive } from '@lucide/vue'
import { computed, ref } from 'vue'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import NoRadio from '../support/NoRadio.vue'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import NeedsSite from '../welcome/NeedsSite.vue'
import HistoryCharts from './HistoryCharts.vue'
import RetentionDialog from './RetentionDialog.vue'

const app = useApp()
const toasts = useToasts()
const status = useTopic('history', {})
const editingRetention = ref(false)

const radioProblem = computed(() => app.state?.radio.problem)
const hasHistory = computed(() => status.value?.stones.some(({ lastHeardAt }) => lastHeardAt !== null))
const subtitle = computed(() => {
  if (app.state?.replay) return "From the capture so far. It does not enter the site's history."
  return status.value?.keepRecording
    ? 'Recording goes on until Crownstone Studio closes, whichever screen is shown.'
    : 'History is recorded while a screen listens to the stones.'
})
const keepRecording = (on: boolean) => toasts.attempt(request('history.keepRecording', { on }))
</script>

<template>
  <div class="screen">
    <UiHeader title="Charts" :subtitle>
      <template v-if="status && !app.state?.replay">
        <label class="row nowrap keep">
          <button
            class="toggle"
            role="switch"
            :aria-checked="status.keepRecording"
            @click="keepRecording(!status.keepRecording)"
          />
          Keep recording
        </label>
        <button class="button" @click="editingRetention = true">
          <Archive />Retention: {{ plural(status.retentionDays, 'day') }}
        </button>
      </template>
    </UiHeader>
    <UiError :error="status?.problem ?? (hasHistory ? radioProblem : null)" />

    <HistoryCharts v-if="status && hasHistory" :status />
    <section v-else class="card fill">
      <NeedsSite v-if="!app.site" title="No site is open">
        Stones encrypt their measurements, so charts need a site's keys.
      </NeedsSite>
      <NoRadio v-else-if="radioProblem" :problem="radioProblem" />
      <UiEmpty v-else title="Listening for stones…">
        {{ app.site.name }} has no history yet. Charts start within seconds of hearing one of its stones.
      </UiEmpty>
    </section>
    <RetentionDialog v-if="status && editingRetention" :status @close="editingRetention = false" />
  </div>
</template>

<style scoped>
.keep {
  margin-right: 12px;
  cursor: pointer;
}
</style>

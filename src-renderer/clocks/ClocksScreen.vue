<script setup lang="ts">
import { Clock, RefreshCw } from '@lucide/vue'
import { computed, ref } from 'vue'
import { CLOCK_WARNING, describeRefresh } from '../../shared/api/clocks.ts'
import { countRows } from '../../shared/api/jobs.ts'
import type { JobControl } from '../../shared/api/jobs.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import ConfirmDialog from '../config/ConfirmDialog.vue'
import JobProgress from '../jobs/JobProgress.vue'
import JobTable from '../jobs/JobTable.vue'
import { useApp } from '../shell/app-store.ts'
import PlaceCard from '../sites/PlaceCard.vue'
import SiteNotices from '../sites/SiteNotices.vue'
import StoneLink from '../stones/StoneLink.vue'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import NeedsSite from '../welcome/NeedsSite.vue'

const app = useApp()
const { attempt } = useToasts()
const view = useTopic('clocks', {})
/** Without `macs`, the whole site. */
const asking = ref<{ macs?: string[] } | null>(null)

const job = computed(() => view.value?.job)
const due = computed(() => view.value?.due ?? [])
const unfinished = computed(
  () => job.value?.rows.filter(({ status }) => status === 'waiting' || status === 'failed') ?? [],
)

const control = (control: JobControl): Promise<void> => attempt(request('clocks.control', { control }))
const refresh = (): Promise<void> => request('clocks.refresh', { ...asking.value, confirmed: true })
</script>

<template>
  <div class="screen">
    <UiHeader title="Clock and sun" subtitle="Stones lose the time at a power cut, and know no summer time">
      <template v-if="view?.stones">
        <button
          v-if="!job && due.length && due.length < view.stones"
          class="button"
          :disabled="app.state?.busy"
          @click="asking = { macs: due.map(({ mac }) => mac) }"
        >
          Refresh the {{ due.length }} listed
        </button>
        <button class="button primary" :disabled="app.state?.busy" @click="asking = {}">
          <RefreshCw />Refresh all
        </button>
      </template>
    </UiHeader>
    <UiError :error="app.state?.radio.problem" />
    <SiteNotices />

    <template v-if="job">
      <JobProgress
        :queue="job"
        :headline="`${countRows(job.rows).done} of ${job.rows.length} refreshed`"
        @control="control({ type: $event })"
      >
        <button class="button quiet" @click="attempt(request('clocks.dismiss', {}))">Close</button>
        <button
          v-if="unfinished.length"
          class="button"
          @click="unfinished.forEach(({ row }) => control({ type: 'retry', row }))"
        >
          Continue
        </button>
      </JobProgress>
      <JobTable
        v-slot="{ row }"
        label="Stones of the job"
        :rows="job.rows"
        :steps="job.steps"
        @control="control"
      >
        <span v-if="row.result" class="muted small">{{ describeRefresh(row.result) }}</span>
      </JobTable>
    </template>
    <template v-else>
      <PlaceCard v-if="app.site" :site="app.site" />
      <section class="card fill" tabindex="0" aria-label="Stones that are due">
        <NeedsSite v-if="!app.site" title="No site is open"
          >Stones take the time only under their site's keys.</NeedsSite
        >
        <UiEmpty v-else-if="!view" title="Loading…" />
        <table v-else-if="due.length">
          <thead>
            <tr>
              <th>Due for a refresh</th>
              <th>Room</th>
              <th>Why</th>
            </tr>
          </thead>
          <tbody>
            <tr v-for="stone in due" :key="stone.mac">
              <td>
                <StoneLink :stone
                  ><strong>{{ stone.name }}</strong></StoneLink
                >
              </td>
              <td>{{ stone.room ?? '–' }}</td>
              <td>{{ stone.why }}</td>
            </tr>
          </tbody>
        </table>
        <UiEmpty v-else-if="view.stones" :icon="Clock" title="No stone is known to be due">
          A stone shows here when it is heard with a lost or wrong clock, or its sun times have aged.
        </UiEmpty>
        <UiEmpty v-else :icon="Clock" title="No stones yet">
          Each stone gets the time and sun times of this place when it is set up.
        </UiEmpty>
      </section>
    </template>

    <ConfirmDialog
      v-if="asking && view"
      :title="`Refresh ${plural(asking.macs?.length ?? view.stones, 'stone')}`"
      action="Refresh"
      :work="refresh"
      @close="asking = null"
    >
      {{ CLOCK_WARNING }} Each stone takes a connection of its own, so walk past those that are out of range.
    </ConfirmDialog>
  </div>
</template>

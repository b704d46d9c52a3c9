<script setup lang="ts">
import { Download, LoaderCircle, Play, Upload } from '@lucide/vue'
import { computed } from 'vue'
import { warningsAbout } from '../../shared/api/captures.ts'
import { plural } from '../../shared/format.ts'
import { useApp } from '../shell/app-store.ts'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import { useCaptures } from './captures-store.ts'
import { fileNameOf, formatElapsed, formatMoment } from './describe.ts'
import RecordButton from './RecordButton.vue'

const app = useApp()
const captures = useCaptures()
const task = useTask()

const recorded = computed(() => (app.state?.recording?.running ? null : app.state?.recording))
const jobs = computed(() => [
  {
    title: 'Replay',
    text: `Play a capture or log through the same screens, ${app.site ? `with the keys of ${app.site.name}` : 'without keys'}. Nothing that is replayed is saved.`,
    action: 'Open a capture…',
    icon: Play,
    run: () => captures.replay(),
  },
  {
    title: 'Import',
    text: "Make a capture of the advertisements in a log of btmon, Android, PacketLogger, Wireshark or the nRF Sniffer. The log's connections are left out.",
    action: 'Import a log…',
    icon: Upload,
    run: () => captures.importLog(),
  },
  {
    title: 'Export',
    text: "Write a capture's advertisements as a pcap that Wireshark opens. They stay encrypted, as on air.",
    action: 'Export a pcap…',
    icon: Download,
    run: () => captures.exportPcap(),
  },
])
</script>

<template>
  <div class="screen">
    <UiHeader title="Captures" subtitle="Record what the radio hears and sends, and look at it later">
      <span v-if="task.pending" class="row muted" role="status"><LoaderCircle class="spin" />Working…</span>
    </UiHeader>
    <UiError :error="task.error" />
    <div class="jobs">
      <section class="card padded stack">
        <h2>Record</h2>
        <p class="muted grow">
          Save advertisements and GATT traffic while you use any screen. The file holds no keys: setup
          exchanges are left out.
        </p>
        <div><RecordButton /></div>
      </section>
      <section v-for="job in jobs" :key="job.title" class="card padded stack">
        <h2>{{ job.title }}</h2>
        <p class="muted grow">{{ job.text }}</p>
        <div>
          <button class="button" :disabled="task.pending" @click="task.run(job.run)">
            <component :is="job.icon" />{{ job.action }}
          </button>
        </div>
      </section>
    </div>

    <UiNotice
      v-if="recorded"
      :tone="recorded.problem ? 'warning' : 'success'"
      :title="`Recorded ${fileNameOf(recorded.path)}`"
    >
      {{ plural(recorded.records, 'record') }} in {{ formatElapsed(recorded.seconds * 1000) }}.
      {{ recorded.problem?.message }} {{ recorded.problem?.remedy }}
      <template #action>
        <button class="button compact" @click="task.run(() => captures.replay(recorded?.path))">
          Replay it
        </button>
        <button class="button compact" @click="task.run(() => captures.exportPcap(recorded?.path))">
          Export it
        </button>
      </template>
    </UiNotice>
    <UiNotice
      v-if="captures.converted"
      :tone="warningsAbout(captures.converted).length ? 'warning' : 'success'"
      :title="`Wrote ${fileNameOf(captures.converted.out)}`"
    >
      {{ plural(captures.converted.written, 'record') }} of {{ fileNameOf(captures.converted.path) }}, from
      {{ formatMoment(captures.converted.startedAt) }} on. {{ warningsAbout(captures.converted).join(' ') }}
      <template #action>
        <button class="button compact" @click="task.run(() => captures.replay(captures.converted?.out))">
          Open it
        </button>
      </template>
    </UiNotice>
  </div>
</template>

<style scoped>
.jobs {
  display: grid;
  grid-template-columns: 1fr 1fr;
  gap: 14px;
}
.stack {
  gap: 8px;
}
</style>

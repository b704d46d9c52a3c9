<script setup lang="ts">
import { Cable, LoaderCircle, Play, Square } from '@lucide/vue'
import { ref } from 'vue'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UiHeader from '../ui/UiHeader.vue'
import { useTask } from '../ui/use-task.ts'
import NeedsSite from '../welcome/NeedsSite.vue'
import BridgeFacts from './BridgeFacts.vue'
import NoticeList from './NoticeList.vue'
import StartDialog from './StartDialog.vue'
import TopicTable from './TopicTable.vue'

const app = useApp()
const toasts = useToasts()
const status = useTopic('bridge', {})
const dialog = ref<'start' | 'withdraw' | null>(null)
const withdrawing = useTask()

async function withdraw(): Promise<void> {
  toasts.show(`Cleared ${plural(await request('bridge.withdraw', {}), 'topic')}.`)
  dialog.value = null
}
</script>

<template>
  <div class="screen">
    <UiHeader title="Bridge" subtitle="The site on MQTT and in Home Assistant, with its clocks kept right">
      <button
        v-if="status && status.state !== 'stopped'"
        class="button"
        @click="toasts.attempt(request('bridge.stop', {}))"
      >
        <Square />Stop
      </button>
      <button
        v-else-if="status?.announced && status.settings.url"
        class="button"
        @click="dialog = 'withdraw'"
      >
        Remove from the broker
      </button>
    </UiHeader>

    <BridgeFacts v-if="status?.run" :run="status.run" :settings="status.settings" />
    <div class="split">
      <section class="card fill" tabindex="0" aria-label="Topics">
        <NeedsSite v-if="!app.site" title="No site is open"
          >A bridge carries one site, and needs its keys.</NeedsSite
        >
        <UiEmpty v-else-if="!status" title="Loading…" />
        <TopicTable v-else-if="status.run" :run="status.run" />
        <UiEmpty v-else-if="status.state === 'starting'" title="Starting the radio and the dongle…">
          <LoaderCircle class="spin" />
        </UiEmpty>
        <UiEmpty v-else :icon="Cable" title="The bridge is not running">
          It publishes each stone of {{ app.site.name }}, takes commands, and keeps clocks and sun times
          right, for as long as this app is open. To run it for good, use the command
          <span class="mono">bridge</span> on a small computer.
          <template v-if="!app.state?.replay" #actions>
            <button class="button primary" @click="dialog = 'start'"><Play />Start the bridge</button>
          </template>
        </UiEmpty>
      </section>
      <NoticeList v-if="status?.notices.length" :notices="status.notices" />
    </div>

    <StartDialog v-if="status && dialog === 'start'" :status @close="dialog = null" />
    <UiDialog
      v-if="status && dialog === 'withdraw'"
      title="Remove the site from the broker?"
      action="Remove"
      :task="withdrawing"
      @submit="withdrawing.run(withdraw)"
      @close="dialog = null"
    >
      <p>
        This clears its topics on {{ status.settings.url }}. Home Assistant then removes its stones, with the
        names and areas that they were given there. No stone is changed.
      </p>
    </UiDialog>
  </div>
</template>

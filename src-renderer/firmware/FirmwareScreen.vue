<script setup lang="ts">
import { FileUp, HardDriveDownload } from '@lucide/vue'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import { useTask } from '../ui/use-task.ts'
import NeedsSite from '../welcome/NeedsSite.vue'
import PackageCard from './PackageCard.vue'
import StoneChooser from './StoneChooser.vue'
import UpdateJob from './UpdateJob.vue'

const app = useApp()
const picker = useFilePicker()
const task = useTask()
const view = useTopic('firmware', {})

async function choose(): Promise<void> {
  const path = await picker.choose({ purpose: 'open', title: 'Choose a firmware zip', type: 'firmware' })
  if (path) await request('firmware.load', { path })
}
</script>

<template>
  <div class="screen">
    <UiHeader title="Firmware" subtitle="Update stones over Bluetooth, and finish those left in DFU mode">
      <button v-if="view?.package && !view.queue" class="button" @click="task.run(choose)">
        <FileUp />Choose another package
      </button>
    </UiHeader>
    <UiError :error="task.error" />

    <section v-if="!app.site" class="card fill">
      <NeedsSite title="An update needs a site">
        A stone starts its update only for the site's admin key.
      </NeedsSite>
    </section>
    <section v-else-if="!view" class="card fill"><UiEmpty title="Loading…" /></section>
    <section v-else-if="!view.package" class="card fill">
      <UiEmpty :icon="HardDriveDownload" title="Choose a firmware package">
        The zip of a Bluenet release, such as <code>crownstone_5.7.0.zip</code>. It is checked before any
        stone is touched, also against a <code>.sha1</code> file beside it.
        <template #actions>
          <button class="button primary" @click="task.run(choose)">Choose a file</button>
          <button
            v-if="app.state?.radio.simulated"
            class="button"
            @click="task.run(() => request('firmware.loadSimulated', {}))"
          >
            Use a simulated package
          </button>
        </template>
      </UiEmpty>
    </section>
    <template v-else>
      <UiError :error="app.state?.radio.problem" />
      <PackageCard :info="view.package" />
      <UpdateJob v-if="view.queue" :queue="view.queue" />
      <StoneChooser v-else :key="app.site.name" :info="view.package" :stones="view.stones" />
    </template>
  </div>
</template>

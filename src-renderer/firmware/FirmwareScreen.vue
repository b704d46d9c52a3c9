<script setup lang="ts">
import { FileUp, FolderOpen, HardDriveDownload } from '@lucide/vue'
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

const TITLES = { open: 'Choose a firmware or bootloader zip', folder: 'Choose a folder of releases' }

async function choose(purpose: keyof typeof TITLES): Promise<void> {
  const path = await picker.choose({ purpose, title: TITLES[purpose], type: 'firmware' })
  if (path) await request('firmware.load', { path })
}
</script>

<template>
  <div class="screen">
    <UiHeader title="Firmware" subtitle="Update stones over Bluetooth, and finish those left in DFU mode">
      <template v-if="view?.package && !view.queue">
        <button class="button" @click="task.run(() => choose('folder'))">
          <FolderOpen />Choose a folder
        </button>
        <button class="button" @click="task.run(() => choose('open'))">
          <FileUp />Choose another package
        </button>
      </template>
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
        From a folder of Bluenet releases, each stone gets the bootloader and the firmware that it needs. Or
        choose one zip, such as <code>crownstone_5.7.0.zip</code>. All is checked before any stone is touched.
        <template #actions>
          <button class="button primary" @click="task.run(() => choose('folder'))">Choose a folder</button>
          <button class="button" @click="task.run(() => choose('open'))">Choose a file</button>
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
      <PackageCard
        :offer="view.offer"
        :folder="view.queue ? null : view.folder"
        @version="
          (version) => task.run(() => request('firmware.load', { path: view!.folder!.path, version }))
        "
      />
      <UpdateJob v-if="view.queue" :queue="view.queue" />
      <StoneChooser v-else :key="app.site.name" :offer="view.offer" :stones="view.stones" />
    </template>
  </div>
</template>

<script setup lang="ts">
import { FlaskConical, Unplug } from '@lucide/vue'
import { computed } from 'vue'
import { useRoute } from 'vue-router'
import { connection } from '../api/client.ts'
import RecordingBanner from '../stream/RecordingBanner.vue'
import ReplayBanner from '../stream/ReplayBanner.vue'
import { useFilePicker } from '../ui/file-picker.ts'
import FilePickerDialog from '../ui/FilePickerDialog.vue'
import ToastList from '../ui/ToastList.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import UnlockScreen from '../welcome/UnlockScreen.vue'
import { useLeaveDemo } from '../welcome/use-demo.ts'
import { useApp } from './app-store.ts'
import LocationBanner from './LocationBanner.vue'
import OpenedFile from './OpenedFile.vue'
import SectionBar from './SectionBar.vue'
import { sectionOf } from './sections.ts'
import ShellDialogs from './ShellDialogs.vue'
import SideBar from './SideBar.vue'
import { useWindow } from './use-window.ts'

const app = useApp()
const picker = useFilePicker()
const route = useRoute()
const leaveDemo = useLeaveDemo()
const openedFile = useWindow()

const section = computed(() => sectionOf(route.path))
const isLocked = computed(() => app.state?.vault === 'locked')
</script>

<template>
  <div class="shell">
    <SideBar />
    <main>
      <UiEmpty
        v-if="connection === 'lost'"
        :icon="Unplug"
        title="The connection to Crownstone Studio is lost"
      >
        This page keeps trying. If Crownstone Studio was restarted, open the new address that it printed.
      </UiEmpty>
      <UiEmpty v-else-if="!app.state" title="Starting…" />
      <template v-else>
        <ReplayBanner v-if="app.state.replay" :replay="app.state.replay" />
        <div v-else-if="app.state.radio.simulated" class="row simulated banner">
          <FlaskConical />
          <p class="grow">
            <strong>{{ app.state.demo ? 'Demo with simulated stones.' : 'Simulated stones.' }}</strong>
            {{
              app.state.demo
                ? 'Nothing here is real, and nothing is saved.'
                : 'Results are kept apart from real ones.'
            }}
          </p>
          <button v-if="app.state.demo" class="button compact" @click="leaveDemo">Leave the demo</button>
        </div>
        <div v-else-if="app.state.simulatedDongle" class="row simulated banner">
          <FlaskConical />
          <p><strong>Simulated dongle.</strong> It and the stones of its mesh are not real.</p>
        </div>
        <LocationBanner v-if="app.state.workspaceWarning" :warning="app.state.workspaceWarning" />
        <RecordingBanner v-if="app.state.recording" :recording="app.state.recording" />
        <SectionBar v-if="section && section.screens.length > 1" :section />
        <UnlockScreen v-if="isLocked && $route.path !== '/doctor'" />
        <RouterView v-else :key="`${app.site?.id} ${app.state.replay?.pass}`" />
      </template>
    </main>
  </div>
  <ShellDialogs v-if="app.state && !isLocked && connection === 'open'" />
  <OpenedFile v-model="openedFile" />
  <FilePickerDialog v-if="picker.open" :question="picker.open.question" @answer="picker.open?.answer" />
  <ToastList />
</template>

<style scoped>
.shell {
  display: flex;
  min-width: 900px;
  height: 100%;
}
main {
  display: flex;
  flex: 1;
  flex-direction: column;
  min-width: 0;
}
main > :deep(.banner) {
  flex: none;
  height: 40px;
  padding: 0 24px;
  background: var(--tone-soft);
  color: var(--tone);
  font-variant-numeric: tabular-nums;
}
</style>

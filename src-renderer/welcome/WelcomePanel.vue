<script setup lang="ts">
import { FlaskConical, FolderInput, Plus } from '@lucide/vue'
import { useApp } from '../shell/app-store.ts'
import { useDialogs } from '../shell/dialogs-store.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import { useDemo } from './use-demo.ts'

const app = useApp()
const dialogs = useDialogs()

const CHOICES = [
  {
    icon: FlaskConical,
    title: 'Look around first',
    text: 'A simulated office with stones in use, new stones, and a plan ready to run. It needs no radio and no passphrase.',
    label: 'Open the demo site',
    act: useDemo(),
  },
  {
    icon: Plus,
    title: 'Start a building',
    text: 'Generate keys for up to 255 stones. They stay on this computer, encrypted under your passphrase.',
    label: 'New site',
    act: () => (dialogs.open = 'create'),
  },
  {
    icon: FolderInput,
    title: 'Bring your keys',
    text: "Read a key file of the Python library, csutil or the SDK, or the cloud's export with its stones and rooms.",
    label: 'Import keys',
    act: () => (dialogs.open = 'import'),
  },
]
</script>

<template>
  <UiEmpty v-if="app.state?.replay" :icon="FolderInput" title="This replay has no site">
    Leave it and select the stones' site first, to read the capture with its keys.
  </UiEmpty>
  <div v-else class="welcome">
    <h1>Welcome to Crownstone Studio</h1>
    <p class="muted">
      Set up a building, with or without a plan, and see what every stone is doing. No cloud needed.
    </p>
    <div class="choices">
      <section v-for="(choice, index) in CHOICES" :key="choice.title" class="card stack">
        <span class="mark"><component :is="choice.icon" /></span>
        <h2>{{ choice.title }}</h2>
        <p class="muted grow">{{ choice.text }}</p>
        <button class="button" :class="{ primary: index === 0 }" @click="choice.act()">
          {{ choice.label }}
        </button>
      </section>
    </div>
    <p class="muted restore">
      Have a backup from another computer or installer?
      <RouterLink to="/backups" class="link">Restore it</RouterLink>.
    </p>
    <p class="muted">
      Lost the keys of a stone?
      <button class="link" @click="dialogs.open = 'recover'">Recover a stone</button>.
    </p>
  </div>
</template>

<style scoped>
.welcome {
  max-width: 880px;
  margin: auto;
  padding-bottom: 40px;
}
h1 {
  margin-bottom: 4px;
  font-size: 26px;
}
.choices {
  display: grid;
  grid-template-columns: repeat(3, 1fr);
  gap: 16px;
  margin-top: 28px;
}
section {
  gap: 8px;
  padding: 20px;
}
.restore {
  margin: 20px 0 4px;
}
.mark {
  display: flex;
  align-self: flex-start;
  margin-bottom: 4px;
  padding: 10px;
  border-radius: var(--radius);
  background: var(--accent-soft);
  color: var(--accent);
}
.button {
  margin-top: 10px;
}
</style>

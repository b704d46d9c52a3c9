<script setup lang="ts">
import { ClipboardCheck, Download, Smartphone } from '@lucide/vue'
import { computed, ref } from 'vue'
import { countVerdicts, VERDICT_LABELS, verdictOf } from '../../shared/api/handover.ts'
import type { ReportFormat, Verdict } from '../../shared/api/handover.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import BackupNotice from '../sites/BackupNotice.vue'
import StoneNames from '../stones/StoneNames.vue'
import { download } from '../ui/download.ts'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiNotice from '../ui/UiNotice.vue'
import PhoneAppDialog from './PhoneAppDialog.vue'
import SavePdfButton from './SavePdfButton.vue'

const SHORTFALLS: Verdict[] = ['failed', 'incomplete', 'untested']

const app = useApp()
const toasts = useToasts()
const listed = useTopic('handoverStones', {})
const isExporting = ref(false)

const stones = computed(() => listed.value ?? [])
const testing = computed(() => app.state?.job === 'test')
const counts = computed(() => countVerdicts(stones.value))
const shortfalls = computed(() =>
  SHORTFALLS.map((verdict) => ({
    verdict,
    some: stones.value.filter(({ checks }) => verdictOf(checks) === verdict),
  })).filter(({ some }) => some.length > 0),
)

async function save(format: ReportFormat): Promise<void> {
  const { fileName, content } = await request('handover.report', { format })
  download(fileName, new Blob([content], { type: `text/${format}` }))
  if (format === 'html' && !app.state?.nativeDialogs)
    toasts.show('For a PDF, open the report in a browser and print it.')
}
</script>

<template>
  <div class="screen">
    <UiHeader title="Report" subtitle="What the building's owner gets. It holds no keys.">
      <template v-if="stones.length">
        <button class="button" :disabled="testing" @click="toasts.attempt(save('csv'))">
          <Download />Export CSV
        </button>
        <SavePdfButton v-if="app.state?.nativeDialogs" :disabled="testing" />
        <button class="button primary" :disabled="testing" @click="toasts.attempt(save('html'))">
          <Download />Save report
        </button>
      </template>
    </UiHeader>
    <template v-if="stones.length">
      <UiNotice v-if="testing" tone="info"
        >A test is running. The report can be saved when it has ended.</UiNotice
      >
      <BackupNotice />
      <section class="card padded stack">
        <h2>{{ app.site?.name }}: {{ plural(stones.length, 'stone') }}</h2>
        <dl class="facts figures">
          <div v-for="(label, verdict) in VERDICT_LABELS" :key="verdict">
            <dt>{{ label }}</dt>
            <dd>{{ counts[verdict] }}</dd>
          </div>
        </dl>
        <p class="muted">
          The report lists every stone by room with the result of each check, the open findings, and the map
          of the mesh if there is one. It is one file that opens in any browser.
        </p>
      </section>
      <section v-if="shortfalls.length" class="card padded stack">
        <div class="row">
          <h2 class="grow">What it will not show as passed</h2>
          <RouterLink to="/installation/test" class="button compact">Go to Test</RouterLink>
        </div>
        <p v-for="{ verdict, some } in shortfalls" :key="verdict">
          <strong>{{ VERDICT_LABELS[verdict] }}: </strong><StoneNames :stones="some" :most="30" />
        </p>
      </section>
      <UiNotice v-else tone="success">Every stone has passed its test.</UiNotice>
      <section v-if="!app.state?.replay" class="card padded stack">
        <div class="row">
          <h2 class="grow">The phone app</h2>
          <button class="button compact" :disabled="app.state?.busy" @click="isExporting = true">
            <Smartphone />Export for the phone app
          </button>
        </div>
        <p class="muted">
          With the Crownstone app the owner can switch the stones and change their rules, and it keeps their
          clocks right. It takes a self-hosted cloud. Unlike the report, this file holds the keys.
        </p>
      </section>
      <PhoneAppDialog v-if="isExporting && app.site" :site="app.site.name" @close="isExporting = false" />
    </template>
    <section v-else class="card fill">
      <UiEmpty v-if="!listed" title="Opening the results…" />
      <UiEmpty v-else :icon="ClipboardCheck" title="Nothing to report yet">
        Set up the site's stones and test them first.
        <template #actions
          ><RouterLink class="button primary" to="/installation/plan">Go to the plan</RouterLink></template
        >
      </UiEmpty>
    </section>
  </div>
</template>

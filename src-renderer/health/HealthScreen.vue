<script setup lang="ts">
import { HeartPulse, LoaderCircle, Stethoscope } from '@lucide/vue'
import { computed } from 'vue'
import { SEVERITIES, SEVERITY_LABELS } from '../../shared/api/health.ts'
import { formatDuration, plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import StoneNames from '../stones/StoneNames.vue'
import NoRadio from '../support/NoRadio.vue'
import { useToasts } from '../ui/toasts.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import { useNow } from '../ui/use-now.ts'
import { useTask } from '../ui/use-task.ts'
import NeedsSite from '../welcome/NeedsSite.vue'
import { findingKey, TONES } from './describe.ts'
import FindingRow from './FindingRow.vue'

const app = useApp()
const toasts = useToasts()
const now = useNow()
const status = useTopic('health', {})
const task = useTask()

const radioProblem = computed(() => app.state?.radio.problem)
const isReplay = computed(() => Boolean(app.state?.replay))
const hasResults = computed(() => status.value && status.value.heard + status.value.findings.length > 0)
const subtitle = computed(() =>
  isReplay.value
    ? 'Findings from the capture so far. Its stones cannot be visited.'
    : 'Listening goes on while this screen is open. A check also visits the stones, and changes no setting.',
)
const counts = computed(() =>
  SEVERITIES.map((severity) => ({
    severity,
    count: status.value?.findings.filter((finding) => finding.severity === severity).length ?? 0,
  })).filter(({ count }) => count > 0),
)
const ago = (at: number | null): string =>
  at === null ? 'Never' : `${formatDuration(Math.max(0, now.value - at) / 1000)} ago`
const check = () => task.run(() => request('health.check', {}))
const cancel = () => toasts.attempt(request('health.cancel', {}))
</script>

<template>
  <div class="screen">
    <UiHeader title="Health" :subtitle>
      <template v-if="status?.check">
        <span class="row nowrap muted" role="status">
          <LoaderCircle class="spin" />Visited {{ status.check.done }} of {{ status.check.total }}
        </span>
        <button class="button" :disabled="status.check.cancelled" @click="cancel">Cancel</button>
      </template>
      <template v-else-if="status?.surveying">
        <span class="row nowrap muted" role="status"><LoaderCircle class="spin" />Surveying the mesh</span>
        <button class="button" @click="cancel">Stop</button>
      </template>
      <button v-else-if="status && !isReplay" class="button primary" :disabled="task.pending" @click="check">
        <Stethoscope />Check now
      </button>
    </UiHeader>
    <UiError :error="task.error ?? status?.problem ?? (hasResults ? radioProblem : null)" />

    <template v-if="status && hasResults">
      <dl class="card padded facts">
        <div>
          <dt>Findings</dt>
          <dd class="row">
            <span
              v-for="{ severity, count } in counts"
              :key="severity"
              class="badge"
              :class="TONES[severity]"
            >
              {{ SEVERITY_LABELS[severity] }}: {{ count }}
            </span>
            <template v-if="counts.length === 0">None</template>
          </dd>
        </div>
        <div>
          <dt>Heard</dt>
          <dd>{{ status.heard }} of {{ plural(status.stones, 'stone') }}</dd>
        </div>
        <div>
          <dt>Visited</dt>
          <dd>{{ status.visited }} of {{ plural(status.stones, 'stone') }}</dd>
        </div>
        <div>
          <dt>Last visit</dt>
          <dd>{{ ago(status.lastVisitAt) }}</dd>
        </div>
        <div>
          <dt>Not checked</dt>
          <dd>
            {{
              status.unchecked.length > 0
                ? `${plural(status.unchecked.length, 'point')}, listed last`
                : 'Nothing'
            }}
          </dd>
        </div>
      </dl>

      <section class="card fill" tabindex="0" aria-label="Findings">
        <ul v-if="status.findings.length > 0">
          <FindingRow v-for="finding in status.findings" :key="findingKey(finding)" :finding :now />
        </ul>
        <UiEmpty v-else :icon="HeartPulse" title="No findings in what was checked" />
        <div v-if="status.unchecked.length > 0" class="unchecked">
          <h2>Not checked</h2>
          <dl>
            <template v-for="{ what, why, stones } in status.unchecked" :key="what + why">
              <dt>{{ what }}</dt>
              <dd>
                {{ why }}
                <p v-if="stones.length > 0" class="muted"><StoneNames :stones /></p>
              </dd>
            </template>
          </dl>
        </div>
      </section>
    </template>
    <section v-else class="card fill">
      <NeedsSite v-if="!app.site" title="No site is open">
        Stones encrypt their state, so judging it takes a site's keys.
      </NeedsSite>
      <NoRadio v-else-if="radioProblem" :problem="radioProblem" />
      <UiEmpty v-else title="Listening for stones…">
        No stone of {{ app.site.name }} has been heard, so nothing is checked yet.
      </UiEmpty>
    </section>
  </div>
</template>

<style scoped>
ul {
  margin: 0;
  padding: 0;
  list-style: none;
}
.facts {
  flex: none;
}
.unchecked {
  margin-top: auto;
  padding: 14px 16px;
  border-top: 1px solid var(--line);
  background: color-mix(in srgb, var(--raised) 55%, transparent);
}
.unchecked dl {
  display: grid;
  grid-template-columns: 1fr 2.2fr;
  gap: 8px 14px;
  margin-top: 8px;
  overflow-wrap: anywhere;
}
.unchecked dt {
  font-weight: 550;
}
</style>

import { ref, watch } from 'vue'
import type { Ref } from 'vue'
import { useRouter } from 'vue-router'
import { StudioError } from '../../shared/api/errors.ts'
import { isOfType } from '../../shared/api/file-types.ts'
import { desktopBridge } from '../api/carrier.ts'
import { useTopic } from '../api/use-topic.ts'
import { usePlan } from '../provision/plan-store.ts'
import { useToasts } from '../ui/toasts.ts'
import { SCREENS } from './sections.ts'

const PLAN = /\.(csv|tsv|txt|xlsx?|ods)$/i

/**
 * What reaches the window as a whole: the desktop's menu, and a file that is double-clicked or dropped where
 * no screen takes it. Returns the path of the backup or capture that waits to be opened.
 */
export function useWindow(): Ref<string | null> {
  const opened = ref<string | null>(null)
  const router = useRouter()
  const plans = usePlan()
  const toasts = useToasts()

  if (desktopBridge) {
    const screens = SCREENS.map(({ path, label }) => ({ path, label }))
    watch(useTopic('menu', { screens }), (choice) => {
      if (choice?.file) opened.value = choice.file
      else if (choice) void router.push(choice.path)
    })
  }

  async function open(file: File): Promise<void> {
    if (PLAN.test(file.name)) {
      await plans.load(file)
      await router.push('/installation/plan')
    } else if (desktopBridge && (isOfType(file.name, 'capture') || isOfType(file.name, 'backup'))) {
      opened.value = desktopBridge.pathOf(file)
    } else {
      // The page never reads a file that may hold keys.
      const droppable = desktopBridge ? 'Plans, captures and backups' : 'Plans'
      const remedy = `${droppable} can. Open keys and other files from their own screens.`
      throw new StudioError('INVALID_INPUT', `${file.name} cannot be dropped here.`, remedy)
    }
  }

  window.addEventListener('dragover', (event) => event.preventDefault())
  window.addEventListener('drop', (event) => {
    const file = event.defaultPrevented ? undefined : event.dataTransfer?.files[0]
    // Left to the browser, the file would replace the page.
    event.preventDefault()
    if (file) void toasts.attempt(open(file))
  })
  return opened
}

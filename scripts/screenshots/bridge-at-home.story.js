import { expect, onTestFinished, test } from 'vitest'
import { startMosquitto, watchBroker } from '../../test/support/mosquitto.js'
import { firstStart } from './demo.js'

const KETTLE = 'home/e20c3478dc56'
const FRIDGE = 'home/dfbc90daa532'

test('a bridge at home', async () => {
  const { page, cli, dialog, picture, button, goTo, sees } = await firstStart()
  const broker = await startMosquitto(cli.folder)
  const watcher = await watchBroker(broker.url)
  onTestFinished(() => watcher.end().then(broker.stop))
  const aquarium = page.getByRole('row', { name: /Aquarium/ })

  await button('Open the demo site').click()
  await sees('Energy today')
  await goTo('Configuration', 'Clock and sun')
  await aquarium.waitFor()
  await picture('bridge-clocks')

  await goTo('Configuration', 'Bridge')
  await button('Start the bridge').click()
  await page.getByLabel(/^Broker/).fill('mqtt://localhost:1883')
  await page.getByLabel('Base topic').fill('home')
  await picture('bridge-start', dialog)
  // That port may be in use by a real broker.
  await page.getByLabel(/^Broker/).fill(broker.url)
  await button('Start').click()
  await page.getByText('Connected', { exact: true }).waitFor()
  await expect.poll(() => watcher.latest.get(KETTLE)?.state).toBe('OFF')

  await goTo('Configuration', 'Clock and sun')
  await sees('Sunrise today')
  await aquarium.waitFor({ state: 'detached' })
  await goTo('Configuration', 'Bridge')
  await page.getByRole('row', { name: /Kettle.*Off/ }).waitFor()
  await picture('bridge-running')

  await watcher.send(`${KETTLE}/set`, 'ON')
  await expect.poll(() => watcher.latest.get(KETTLE).state).toBe('ON')
  await goTo('Configuration', 'Audit log')
  await page
    .getByRole('row', { name: /Kettle.*mqtt set/ })
    .first()
    .waitFor()
  await goTo('Configuration', 'Bridge')
  await watcher.send(`${FRIDGE}/set`, 'OFF')
  await sees(/is locked/)
  await picture('bridge-refused')
  expect(watcher.latest.get(FRIDGE).state).toBe('ON')
  await button('Stop').click()
  await sees('The bridge has stopped')
})

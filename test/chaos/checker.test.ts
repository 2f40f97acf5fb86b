import { expect } from 'chai';
import { checkEnds, checkOutcomes, REFUSAL } from '../../chaos/checker/checker.js';
import { checkDelays, checkNotifications, lateRepeats } from '../../chaos/checker/notifications.js';
import { Dice } from '../../chaos/dice.js';
import { Secrets } from '../../chaos/secrets.js';

describe('the chaos checker', () => {
  const occurrences = ['a', 'b'].map((id) => ({
    id,
    vnfInstanceId: 'vnf',
    operation: 'HEAL',
    operationState: 'COMPLETED',
  }));
  const story = [
    { notificationType: 'VnfIdentifierCreationNotification' },
    ...['a', 'b'].flatMap((vnfLcmOpOccId) =>
      ['STARTING', 'PROCESSING', 'COMPLETED'].map((operationState) => ({ vnfLcmOpOccId, operationState })),
    ),
    { notificationType: 'VnfIdentifierDeletionNotification' },
  ].map((members, index) => ({ id: `${index}`, vnfInstanceId: 'vnf', ...members }));
  const inbox = (order: string) => ({ name: 'one', received: [...order].map((index) => story[Number(index)]) });
  const faultsIn = (received: unknown[]) =>
    checkNotifications([{ name: 'one', received }], occurrences, {
      instances: new Set(['vnf']),
      deleted: new Set(['vnf']),
    });

  it('allows repeated notifications, and counts those that come late', () => {
    expect(faultsIn(inbox('0112324567').received)).to.deep.equal([]);
    expect(lateRepeats(inbox('0112324567'))).to.equal(1);
  });

  it('finds a delivery that stood still', () => {
    const inboxes = [
      { name: 'one', delays: [0.1, 2950.2, 0.3] },
      { name: 'two', delays: [899] },
    ];

    expect(checkDelays(inboxes, 900)).to.deep.equal([
      { rule: 'notified', detail: 'one got a notification 2950 s after its event.' },
    ]);
  });

  it('misses any one notification, and any two that changed places', () => {
    for (const index of story.keys()) {
      expect(faultsIn(story.toSpliced(index, 1)), `without ${index}`).to.have.length(1);
      if (index === 0) continue;
      const swapped = story.toSpliced(index - 1, 2, story[index]!, story[index - 1]!);
      expect(faultsIn(swapped), `${index} too early`).to.have.length(1);
    }
  });

  it('takes a state that is told twice under two ids for a fault', () => {
    expect(faultsIn(story.toSpliced(2, 0, { ...story[2]!, id: 'another' }))).to.have.length(1);
  });

  it('does not take FAILED_TEMP for an end', () => {
    const waiting = { id: 'c', operation: 'HEAL', operationState: 'FAILED_TEMP' };
    expect(checkEnds(new Set(['a', 'c']), [...occurrences, waiting])).to.deep.equal([
      { rule: 'ended', detail: 'HEAL c is FAILED_TEMP.' },
    ]);
  });

  it('excuses only the failures that the VIM was told to cause', () => {
    const failed = (detail: string) => [{ operationState: 'FAILED_TEMP', error: { detail } }];
    expect(checkOutcomes(failed(`Nova said: ${REFUSAL}.`))).to.deep.equal([]);
    expect(checkOutcomes(failed('The worker was stopped.'))).to.have.length(1);
  });

  it('finds a secret in base64 at any offset', () => {
    const secrets = new Secrets();
    const secret = secrets.make('the key');
    for (const before of ['', 'a', 'ab']) expect(secrets.foundIn(btoa(`${before}${secret}!`))).to.eql(['the key']);
    expect(secrets.foundIn(secret.slice(1))).to.deep.equal([]);
  });

  it('is dealt the same faults for the same seed, each once in a deck', () => {
    const deal = (seed: string) => new Dice(seed).deal([...'abcdefgh'], 16);
    expect(deal('1')).to.deep.equal(deal('1')).and.not.deep.equal(deal('2'));
    expect(deal('1').slice(8)).to.have.members([...'abcdefgh']);
  });
});

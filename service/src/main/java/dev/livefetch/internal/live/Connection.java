package dev.livefetch.internal.live;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.wire.Actor;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The lists of one client. Any thread may call the public methods, which take effect in order on
 * the thread of {@link LiveLists}.
 */
public final class Connection {
  private static final int MAX_AWAITED = 1000;

  private final LiveLists live;
  private final Client client;
  private final SendQueue queue;
  private final AtomicBoolean waking = new AtomicBoolean();
  private final Map<Object, FollowedList> lists = new HashMap<>();
  private final Map<String, Subscription> subscriptions = new HashMap<>();

  /** An end user's requests, by id, until the rules have been applied to them. */
  private final Map<Object, FollowRequest> waiting = new LinkedHashMap<>(2);

  private Caller caller;
  private boolean ended;

  Connection(LiveLists live, Client client, Caller caller, SendQueue queue) {
    this.live = live;
    this.client = client;
    this.caller = caller;
    this.queue = queue;
  }

  public SendQueue queue() {
    return queue;
  }

  /** Takes a new token. The lists that it does not allow end. */
  public void renew(Caller renewed) {
    post(
        () -> {
          caller = renewed;
          for (Subscription subscription : List.copyOf(subscriptions.values())) {
            Rejection denial = denialOf(subscription.store);
            if (denial != null) {
              subscription.awaited.clear();
              List.copyOf(subscription.lists).forEach(list -> endList(list.id, denial));
              dropIfEmpty(subscription);
            } else if (caller.grant().has(Grant.Right.READ)) {
              subscription.lists.forEach(live.admissions()::forget);
            } else {
              subscription.lists.forEach(live.admissions()::doubt);
            }
          }
        });
  }

  /** Follows a list, or moves the window of the one that has the id. */
  public void follow(FollowRequest request) {
    post(
        () -> {
          try {
            Actor user = userIn(request.store(), live.catalog());
            waiting.remove(request.id());
            FollowedList old = lists.get(request.id());
            long others = waiting.keySet().stream().filter(id -> !lists.containsKey(id)).count();
            live.limits()
                .check(
                    Limit.CONNECTION_LISTS,
                    lists.size() + others + (old == null ? 1 : 0),
                    "the number of lists");
            if (user == null) {
              add(request, live.instanceFor(request), list -> {});
            } else if (old != null
                && old.request.namesSameList(request)
                && live.admissions().isSettled(old)) {
              add(request, old.instance, list -> live.admissions().handOver(old, list));
            } else {
              waiting.put(request.id(), request);
              live.admissions().ask(this);
            }
          } catch (RejectedException e) {
            endList(request.id(), e.rejection());
          }
        });
  }

  public void unfollow(Object id) {
    post(
        () -> {
          waiting.remove(id);
          remove(id);
        });
  }

  /** Asks for a mark at or past that seq. */
  public void await(String store, long seq) {
    post(
        () -> {
          Rejection denial = denialOf(store);
          int awaited = subscriptions.values().stream().mapToInt(one -> one.awaited.size()).sum();
          if (denial != null) {
            sendError(SendQueue.NO_LABEL, denial);
          } else if (awaited >= MAX_AWAITED) {
            sendError(
                SendQueue.NO_LABEL,
                Rejection.of(
                    "too-large", "a connection can await " + MAX_AWAITED + " seqs at once"));
          } else {
            Subscription subscription = subscriptionOf(store);
            subscription.awaited.add(seq);
            live.attend(subscription);
          }
        });
  }

  /** Answers a message that could not be used. A list with that id ends. */
  public void refuse(@Nullable Object id, Rejection cause) {
    post(id == null ? () -> sendError(SendQueue.NO_LABEL, cause) : () -> endList(id, cause));
  }

  /** Runs the task once all earlier calls have taken effect. */
  public void afterwards(Runnable task) {
    post(task);
  }

  /** The client has gone. */
  public void close() {
    queue.close();
    post(this::release);
  }

  void wake() {
    if (!waking.getAndSet(true)) {
      live.writes().add(client, this::write);
    }
  }

  /** Null if the caller has the right to read the store. Throws if no role reaches it either. */
  @Nullable Actor userIn(String store, Catalog catalog) {
    try {
      return caller.limitedTo(Grant.Right.READ, store, catalog.rules());
    } catch (Grant.Denied e) {
      throw Code.FORBIDDEN.because(SetupException.causeOf(e));
    }
  }

  List<FollowRequest> waiting() {
    return List.copyOf(waiting.values());
  }

  /** Follows the instance that the rules have made of a waiting request. */
  FollowedList admit(FollowRequest request, InstanceKey instance, Map<String, ?> variables) {
    waiting.remove(request.id());
    return add(request, live.follow(instance, variables), list -> {});
  }

  /**
   * Ends a waiting request, or else a list. One that is about to be replaced ends without a word.
   */
  void refuse(FollowRequest request, @Nullable FollowedList list, Rejection cause) {
    if (list != null && waiting.containsKey(request.id())) {
      remove(request.id());
    } else {
      endList(request.id(), cause);
    }
  }

  void endList(Object id, Rejection cause) {
    waiting.remove(id);
    remove(id);
    sendError(FollowedList.labelOf(id, /* tag= */ null), cause);
  }

  void end(Client.Ending ending, Rejection cause) {
    if (!ended) {
      release();
      client.end(ending, cause);
    }
  }

  boolean endIfExpired() {
    if (!caller.expiry().equals(Instant.MAX) && Instant.now().isAfter(caller.expiry())) {
      end(Client.Ending.REFUSED, Rejection.of("unauthorized", "the token has expired"));
    }
    return ended;
  }

  void dropIfEmpty(Subscription subscription) {
    if (subscription.isEmpty()) {
      subscriptions.remove(subscription.store, subscription);
    }
  }

  /** About once a second. Ends the lists that have waited too long for their first snapshot. */
  void tick(long nowNanos) {
    long timeout = TimeUnit.SECONDS.toNanos(live.limits().get(Limit.FETCH_SECONDS));
    for (FollowedList list : List.copyOf(lists.values())) {
      if (!list.started && nowNanos - list.askedNanos > timeout) {
        live.obstacleTo(list.instance)
            .ifPresent(cause -> endList(list.id, Rejection.of("unavailable", cause)));
      }
    }
    if (!endIfExpired()) {
      client.tick();
    }
  }

  /** Runs on the client's thread. A message that comes meanwhile wakes it again. */
  private void write() {
    waking.set(false);
    client.write();
  }

  /** {@code beforeRemoving} gets the new list while the old one with its id is still there. */
  private FollowedList add(
      FollowRequest request, FollowedInstance instance, Consumer<FollowedList> beforeRemoving) {
    Subscription subscription = subscriptionOf(request.store());
    FollowedList list = new FollowedList(request, subscription, instance);
    subscription.lists.add(list);
    beforeRemoving.accept(list);
    FollowedList old = remove(request.id());
    lists.put(request.id(), list);
    // The client still shows the old list under this id, so no mark may pass it by.
    if (old != null && old.started && old.subscription.equals(subscription)) {
      list.started = true;
      if (!old.instance.equals(instance)) {
        subscription.forgetMark();
      }
    }
    live.attend(subscription);
    return list;
  }

  private @Nullable FollowedList remove(Object id) {
    FollowedList list = lists.remove(id);
    if (list != null) {
      list.subscription.lists.remove(list);
      live.leave(list);
      dropIfEmpty(list.subscription);
    }
    return list;
  }

  private Subscription subscriptionOf(String store) {
    return subscriptions.computeIfAbsent(
        store, name -> new Subscription(this, name, live.limits()));
  }

  private @Nullable Rejection denialOf(String store) {
    try {
      userIn(store, live.catalog());
      return null;
    } catch (RejectedException e) {
      return e.rejection();
    }
  }

  private void sendError(byte[] label, Rejection cause) {
    queue.add(new SharedMessages(Message.error(cause)), label, System.nanoTime());
    wake();
  }

  private void release() {
    ended = true;
    waiting.clear();
    queue.close();
    subscriptions.values().forEach(subscription -> subscription.awaited.clear());
    List.copyOf(lists.keySet()).forEach(this::remove);
    live.forget(this);
  }

  private void post(Runnable task) {
    live.post(
        () -> {
          if (!ended) {
            task.run();
          }
        });
  }
}

package dev.livefetch.internal.threads;

import java.util.concurrent.ThreadFactory;

/** Named threads that do not keep the JVM from exiting. */
public final class DaemonThreads {
  private DaemonThreads() {}

  /** The caller starts it. */
  public static Thread create(String name, Runnable task) {
    Thread thread = new Thread(task, name);
    thread.setDaemon(true);
    return thread;
  }

  public static ThreadFactory factory(String name) {
    return task -> create(name, task);
  }
}

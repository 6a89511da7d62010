package rig;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/** The server under test, which the process that started this JVM controls. */
public final class Server {
  static final BlockingQueue<String> answers = new LinkedBlockingQueue<>();

  private Server() {}

  /** The value of ${core.port}. */
  public static int port() {
    return port("core");
  }

  public static int port(String name) {
    return Integer.getInteger(name + ".port");
  }

  /** True for the real HornetQ, false for our broker. */
  public static boolean isHornetQ() {
    return Boolean.getBoolean("rig.hornetq");
  }

  public static void stop() throws InterruptedException {
    ask("stop");
  }

  /** kill -9. */
  public static void kill() throws InterruptedException {
    ask("kill");
  }

  public static void start() throws InterruptedException {
    ask("start");
  }

  public static void restart() throws InterruptedException {
    stop();
    start();
  }

  public static void killAndRestart() throws InterruptedException {
    kill();
    start();
  }

  /** Runs one of the suite's `actions` and returns its answer. */
  public static synchronized String ask(String action) throws InterruptedException {
    Driver.tell("ask", action, "");
    String answer = answers.take();
    if (answer.startsWith("!")) throw new IllegalStateException(action + " failed: " + answer.substring(1));
    return answer.substring(1);
  }
}

//! Works on several tasks at once, and hands over their output in the order of the tasks.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::{io, thread};

use crossbeam_channel::{Receiver, Sender, bounded};

/// So many events may wait for the caller before the work has to.
pub const QUEUED_EVENTS: usize = 1024;

/// A task that another thread is working on.
pub struct Job<Head, Message, Result> {
    /// What was known of it before the work began.
    pub head: Head,
    /// They end when the work does. Dropping this tells the worker to give up.
    pub messages: Receiver<Message>,
    result: Receiver<Result>,
}

impl<Head, Message, Result> Job<Head, Message, Result> {
    /// Call this after the last message.
    pub fn result(&self) -> io::Result<Result> {
        self.result.recv().map_err(|_| io::Error::other("the decoding thread failed"))
    }
}

/// How much may go on at once. Together these bound the memory.
pub struct Limits {
    pub workers: usize,
    /// So many jobs may have been started before their turn.
    pub jobs_ahead: usize,
    /// So many of a job's messages may wait.
    pub messages: usize,
}

/// Gives `take` each task's job in turn, until it fails or returns false.
pub fn run<Head: Send, Task, Message: Send, Output: Send, Error: From<io::Error>>(
    limits: &Limits,
    tasks: impl Iterator<Item = (Head, Task)> + Send,
    work: impl Fn(Task, Sender<Message>) -> Output + Sync,
    mut take: impl FnMut(Job<Head, Message, Output>) -> Result<bool, Error>,
) -> Result<(), Error> {
    let (queue, jobs) = bounded(limits.jobs_ahead);
    let (tasks, is_over) = (Mutex::new(tasks), AtomicBool::new(false));
    let work_on_next = |queue: &Sender<_>| {
        // The lock is held until the job is queued, which keeps the order.
        let mut tasks = tasks.lock().unwrap_or_else(PoisonError::into_inner);
        let (head, task) = tasks.next()?;
        let ((tell, messages), (finish, result)) = (bounded(limits.messages), bounded(1));
        queue.send(Job { head, messages, result }).ok()?;
        drop(tasks);
        // Its taker may not want the result.
        drop(finish.send(work(task, tell)));
        (!is_over.load(Relaxed)).then_some(())
    };
    thread::scope(|scope| {
        let mut spawned = Ok(());
        for _ in 0..limits.workers {
            let (queue, work_on_next) = (queue.clone(), &work_on_next);
            let worker = move || while work_on_next(&queue).is_some() {};
            let thread = thread::Builder::new().name("decoder".into());
            spawned = spawned.and_then(|()| thread.spawn_scoped(scope, worker).map(drop));
        }
        drop(queue);
        let mut goes_on = spawned.map(|()| true).map_err(Error::from);
        while matches!(goes_on, Ok(true))
            && let Ok(job) = jobs.recv()
        {
            goes_on = take(job);
        }
        is_over.store(true, Relaxed);
        // Dropping the jobs that wait frees their workers.
        jobs.iter().for_each(drop);
        goes_on.map(drop)
    })
}

//! Typed entrances to a critical area.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use super::critical::CriticalArea;

/// Takes events of one type into a [`CriticalArea`], where a callback bound once handles them.
///
/// Its type does not mention the state, so a source of events need not know it. Clones share the
/// callback. Drop the requests that borrow an area before calling its `into_inner`.
///
/// ```
/// let area = chanmux_core::CriticalArea::new(String::new());
/// let word = area.request(|text, word: &str| text.push_str(word));
/// let number = area.request(|text, number: u8| *text += &number.to_string());
/// word.submit("route ");
/// number.submit(66);
/// assert_eq!(*area.try_hold().unwrap(), "route 66");
/// ```
pub struct Request<'a, E> {
    deliver: Arc<dyn Fn(E) + Send + Sync + 'a>,
}

impl<T> CriticalArea<T> {
    /// Binds `callback` to a handle that takes events of type `E`.
    ///
    /// The handle borrows the area. [`Request::new`] makes one that shares an `Arc` instead.
    pub fn request<E: Send + 'static>(
        &self,
        callback: impl Fn(&mut T, E) + Send + Sync + 'static,
    ) -> Request<'_, E>
    where
        T: Send,
    {
        Request::new(self, callback)
    }
}

impl<'a, E: Send + 'static> Request<'a, E> {
    /// Binds `callback` to the area behind any pointer. From an `Arc` the request is `'static`.
    pub fn new<T>(
        area: impl Deref<Target = CriticalArea<T>> + Send + Sync + 'a,
        callback: impl Fn(&mut T, E) + Send + Sync + 'static,
    ) -> Self {
        let callback = Arc::new(callback);
        let deliver = move |event| match area.try_hold() {
            Some(mut state) => callback(&mut state, event),
            None => {
                let callback = Arc::clone(&callback);
                area.queue(move |state| callback(state, event));
            }
        };
        Self { deliver: Arc::new(deliver) }
    }

    /// Has the callback handle `event`, now or later, as [`CriticalArea::submit`] does.
    ///
    /// # Panics
    ///
    /// If a handler that this call ran panicked, whoever submitted it.
    #[inline]
    pub fn submit(&self, event: E) {
        (self.deliver)(event);
    }
}

impl<E> Clone for Request<'_, E> {
    fn clone(&self) -> Self {
        Self { deliver: Arc::clone(&self.deliver) }
    }
}

impl<E> fmt::Debug for Request<'_, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Request").finish_non_exhaustive()
    }
}

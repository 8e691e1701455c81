// SPDX-License-Identifier: GPL-2.0
/*
 * The few escape sequences used here are common to all terminals since the
 * VT100, or are ignored by them, so a router needs no curses or terminfo.
 * Signals are blocked and read from a descriptor, so none can come mid-frame.
 */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <termios.h>
#include <unistd.h>

#include "ctl/cli.h"
#include "screen.h"

/* The alternate screen, no cursor and no wrapping; and back. */
#define TAKE		"\033[?1049h\033[?25l\033[?7l"
#define GIVE_BACK	"\033[?7h\033[?25h\033[?1049l"

static struct {
	bool entered;
	bool has_keys;
	struct termios saved;
	int signals;
	int first_line;
} screen = { .signals = -1 };

bool screen_available(void)
{
	return isatty(STDOUT_FILENO) && strcmp(getenv("TERM") ?: "", "dumb");
}

static void catch_signals(void)
{
	static const int caught[] = { SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGWINCH };
	sigset_t set;
	size_t i;

	sigemptyset(&set);
	for (i = 0; i < ARRAY_SIZE(caught); i++)
		sigaddset(&set, caught[i]);
	screen.signals = signalfd(-1, &set, SFD_CLOEXEC);
	if (screen.signals < 0)
		cli_fail("cannot catch signals: %s", strerror(errno));
	sigprocmask(SIG_BLOCK, &set, NULL);
}

void screen_enter(void)
{
	if (screen.entered)
		return;

	/* In the background this stops us, which must not be with signals blocked. */
	screen.has_keys = !tcdrain(STDIN_FILENO) && !tcgetattr(STDIN_FILENO, &screen.saved);
	if (screen.signals < 0) {
		catch_signals();
		atexit(screen_leave);
	}
	if (screen.has_keys) {
		struct termios keys = screen.saved;

		keys.c_lflag &= ~(ICANON | ECHO);
		keys.c_cc[VMIN] = 1;
		keys.c_cc[VTIME] = 0;
		tcsetattr(STDIN_FILENO, TCSANOW, &keys);
	}
	fputs(TAKE, stdout);
	screen.entered = true;
}

void screen_leave(void)
{
	if (!screen.entered)
		return;
	fputs(GIVE_BACK, stdout);
	fflush(stdout);
	if (screen.has_keys)
		tcsetattr(STDIN_FILENO, TCSAFLUSH, &screen.saved);
	screen.entered = false;
}

/* A serial console reports no size. */
static struct winsize window(void)
{
	struct winsize size = {};

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	size.ws_row = size.ws_row ?: 24;
	size.ws_col = size.ws_col ?: 80;
	return size;
}

u32 screen_columns(void)
{
	return window().ws_col;
}

/* Counts each UTF-8 character as one column. A wider one is clipped by the terminal. */
static void show_line(int row, const char *line, int columns)
{
	bool heading = *line == *SCREEN_HEADING;

	printf("\033[%dH%s", row, heading ? "\033[7m" : "");
	for (line += heading; *line && *line != '\n'; line++) {
		if ((*line & 0xc0) != 0x80 && columns-- <= 0)
			break;
		putchar(*line);
	}
	if (heading)
		printf("%*s\033[m", max_t(int, columns, 0), "");
	else if (columns > 0)
		fputs("\033[K", stdout);
}

static const char *next_line(const char *line)
{
	line = strchrnul(line, '\n');
	return line + !!*line;
}

void screen_show(const char *lines)
{
	struct winsize size = window();
	int room = max_t(int, size.ws_row - 1, 1), count = 0, i;
	char foot[80] = "q quits";
	const char *line;

	for (line = lines; *line; line = next_line(line))
		count++;
	screen.first_line = max_t(int, min_t(int, screen.first_line, count - room), 0);
	for (line = lines, i = 0; i < screen.first_line; i++)
		line = next_line(line);
	for (i = 1; i <= room; i++, line = next_line(line))
		show_line(i, line, size.ws_col);

	if (count > room)
		snprintf(foot, sizeof(foot), "q quits; j and k scroll (lines %d to %d of %d)",
			 screen.first_line + 1, screen.first_line + room, count);
	if (size.ws_row > room)
		show_line(size.ws_row, foot, size.ws_col);
	fflush(stdout);
}

static bool on_signal(void)
{
	struct signalfd_siginfo info;

	if (read(screen.signals, &info, sizeof(info)) != sizeof(info))
		return false;
	if (info.ssi_signo == SIGTSTP) {
		screen_leave();
		raise(SIGSTOP);
		screen_enter();
		return true;
	}
	return info.ssi_signo == SIGWINCH;
}

/* The arrow keys send ESC [ A and ESC [ B. */
static bool on_keys(void)
{
	char keys[64];
	int count = read(STDIN_FILENO, keys, sizeof(keys)), i;

	for (i = 0; i < count; i++) {
		bool arrow = i >= 2 && keys[i - 2] == '\033';

		if (keys[i] == 'q' || keys[i] == 'Q')
			return false;
		screen.first_line += keys[i] == 'j' || (arrow && keys[i] == 'B');
		screen.first_line -= keys[i] == 'k' || (arrow && keys[i] == 'A');
	}
	return count > 0;
}

bool screen_wait(u64 timeout_ns)
{
	struct timespec timeout = { timeout_ns / NSEC_PER_SEC, timeout_ns % NSEC_PER_SEC };
	struct pollfd fds[] = {
		{ .fd = screen.signals, .events = POLLIN },
		{ .fd = screen.has_keys ? STDIN_FILENO : -1, .events = POLLIN },
	};

	ppoll(fds, ARRAY_SIZE(fds), &timeout, NULL);
	if (fds[0].revents)
		return on_signal();
	return !fds[1].revents || on_keys();
}

"""The console's forms, as control's constructor takes them."""

from praya_control.web.forms import describe_forms, submit_form


class AdminForms:
    describe = staticmethod(describe_forms)
    submit = staticmethod(submit_form)
